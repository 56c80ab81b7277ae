import { LIMITS } from "../../base/limits.ts";
import { type LinkQuality, PERFECT_LINK, type TimedLink } from "../../world/world.ts";
import { LEFT_OUT, nameOf, type Reading } from "../reading.ts";
import { type Fields, fieldsOf } from "../text/json.ts";
import { numberOf, quote } from "../text/numbers.ts";

/** The `nodes` and `links` of a JSON graph, from which a reader builds links that last for ever. */
export class Graph {
  readonly nodes: readonly Fields[];
  readonly links: readonly Fields[];
  private readonly numbered: boolean;
  private readonly directions = new Map<number, TimedLink>();

  constructor(
    root: Fields,
    private readonly reading: Reading,
  ) {
    const [nodes, links] = [root.get("nodes") ?? [], root.get("links")];
    if (!Array.isArray(nodes) || !Array.isArray(links)) {
      throw reading.error('JSON that is not a graph: expected a list "links", and perhaps a list "nodes"');
    }
    this.nodes = nodes.map((node) => fieldsOf(typeof node === "object" ? node : { id: node }));
    this.links = links.map(fieldsOf);
    const hasNumber = (fields: Fields): boolean =>
      ["id", "source", "target"].some((key) => typeof fields.get(key) === "number");
    this.numbered = this.nodes.some(hasNumber) || this.links.some(hasNumber);
  }

  /** Strings stay as they are, unless the file also has ids that are numbers: then 1 and "1" are both n1. */
  name(id: unknown, where: string): string {
    if (typeof id !== "number" && (typeof id !== "string" || id === "")) {
      throw this.reading.error(`${where} must be a name or a number`);
    }
    return this.numbered ? nameOf(String(id)) : String(id);
  }

  /** The place of an entry of `nodes`. */
  listed(name: string): number {
    if (this.reading.has(name))
      this.reading.warn(`the node ${quote(name)} is listed again, and the last entry is used`);
    return this.reading.node(name);
  }

  /** A number from 0 to `max`, if the field is there. */
  amount(value: unknown, where: string, max = Number.MAX_SAFE_INTEGER): number | undefined {
    if (value === undefined || value === null) return undefined;
    const amount = typeof value === "string" ? numberOf(value.trim()) : value;
    if (typeof amount === "number" && amount >= 0 && amount <= max) return amount;
    throw this.reading.error(`${where} must be a number from 0${max < Number.MAX_SAFE_INTEGER ? ` to ${max}` : " up"}`);
  }

  /** Sets one direction, in place of any earlier. */
  set(from: number, to: number, quality: Partial<LinkQuality>): void {
    if (from === LEFT_OUT || to === LEFT_OUT) return;
    const link = { ...PERFECT_LINK, ...quality, from, to, start: -Infinity, end: Infinity };
    this.directions.set(from * LIMITS.simulatedNodes + to, link);
  }

  has(from: number, to: number): boolean {
    return from !== LEFT_OUT && to !== LEFT_OUT && this.directions.has(from * LIMITS.simulatedNodes + to);
  }

  get timedLinks(): TimedLink[] {
    return [...this.directions.values()];
  }
}
