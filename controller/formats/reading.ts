import { basename } from "node:path";
import { formatPlace, InputError, type Place } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { listOf } from "../base/suggest.ts";
import { Recordings } from "./movement/recordings.ts";
import { Samples } from "./movement/samples.ts";
import { quote, spacedNumberOf } from "./text/numbers.ts";
import type { TextFile } from "./text/text.ts";
import type { Content, TraceOptions } from "./trace.ts";

/** Each format's file exports one. Positions go to `reading.samples` or `reading.recordings`, and the rest is returned. */
export type Reader = (file: TextFile, reading: Reading) => Promise<Content>;

/** The place of a node that the `nodes` option leaves out. */
export const LEFT_OUT = -1;

/** Nodes that are only numbered are n0, n1, …. An id such as 007 is a name. */
export function nameOf(id: string): string {
  const digits = /^n?(0|[1-9]\d*)$/i.exec(id)?.[1];
  return digits === undefined ? id : `n${digits}`;
}

/** What readers share while they read: the options, the nodes met so far, and the warnings. */
export class Reading {
  /** The one being read. */
  file: string;
  readonly names: string[] = [];
  readonly decisions: string[] = [];
  /** The lines of movement commands that leave a node where it is, though they name another place. */
  readonly idleCommands: Place[] = [];
  readonly samples: Samples = new Samples(this);
  readonly recordings: Recordings = new Recordings(this);
  private readonly places = new Map<string, number>();
  private readonly wanted: ReadonlySet<string> | undefined;
  private readonly notes = new Map<string, { what: string; first: string; count: number }>();

  constructor(
    readonly files: readonly string[],
    readonly options: TraceOptions,
  ) {
    this.file = files[0] as string;
    const { nodes } = options;
    this.wanted = typeof nodes === "object" ? new Set(nodes.flatMap((name) => [name, nameOf(name)])) : undefined;
  }

  /** The place of a node, which is added if it is new. */
  node(name: string, line?: number): number {
    const known = this.places.get(name);
    if (known !== undefined) return known;
    if (this.wanted?.has(name) === false || this.names.length === this.options.nodes) return LEFT_OUT;
    this.checkCount(this.names.length + 1, line);
    if (name.includes("\ufffd")) {
      throw this.error(`the name ${quote(name)} is not UTF-8; set encoding, as in encoding: windows-1252`, line);
    }
    if (!/^\P{Cc}{1,255}$/u.test(name)) throw this.error(`${quote(name)} cannot be the name of a node`, line);
    // A copy, because a slice would keep the whole chunk of text that it came from in memory.
    const copy = Buffer.from(name).toString();
    this.places.set(copy, this.names.length);
    return this.names.push(copy) - 1;
  }

  wants(name: string): boolean {
    return this.wanted?.has(name) ?? false;
  }

  has(name: string): boolean {
    return this.places.has(name);
  }

  checkCount(nodes: number, line?: number): void {
    if (nodes <= LIMITS.simulatedNodes) return;
    const limit = LIMITS.simulatedNodes.toLocaleString("en");
    throw this.error(
      `more than the limit of ${limit} nodes; pick some with the option nodes (or, for SUMO, window)`,
      line,
    );
  }

  checkWanted(): void {
    const { nodes } = this.options;
    const missing = typeof nodes === "object" ? nodes.filter((name) => !this.has(name) && !this.has(nameOf(name))) : [];
    if (missing.length === 0) return;
    const where = this.options.window ? " in the window" : "";
    throw this.error(`nodes: there is no ${listOf(missing)}${where}; inspect the file to see its names`);
  }

  /** A field of a line that spaces separate, which must be a number. */
  number(text: string | undefined, what: string, line?: number): number {
    const value = spacedNumberOf(text);
    if (!Number.isNaN(value)) return value;
    throw this.error(text ? `${what} is ${quote(text)}; expected a number` : `${what} is missing`, line);
  }

  /** Warnings with the same words are counted and given once, with the place of the first. */
  warn(what: string, line?: number): void {
    const key = `${this.file}\n${what}`;
    const note = this.notes.get(key);
    if (note) note.count++;
    else this.notes.set(key, { what, first: formatPlace({ file: this.file, line }), count: 1 });
  }

  /** Notes how something that the file leaves unsaid was read. */
  decide(what: string): void {
    this.decisions.push(this.files.length > 1 ? `${basename(this.file)}: ${what}` : what);
  }

  skip(why: string, line?: number): void {
    this.warn(`skipped ${why}`, line);
  }

  get warnings(): string[] {
    return [...this.notes.values()].map(
      ({ what, first, count }) => `${first}  ${what}${count > 1 ? ` (${count} times)` : ""}`,
    );
  }

  error(reason: string, line?: number): InputError {
    return new InputError(reason, { file: this.file, line });
  }
}
