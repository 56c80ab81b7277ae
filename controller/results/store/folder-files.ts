import { appendFileSync, mkdirSync, readdirSync, renameSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { HostError, InputError, messageOf } from "../../base/errors.ts";
import { makeFolder } from "../../base/make-folder.ts";
import type { Unwritten } from "../summary.ts";
import { PendingBytes } from "./pending-bytes.ts";

/** The files of a run folder. */
export const FILES = {
  run: "run.json",
  plan: "plan.json",
  scenario: "scenario.yaml",
  events: "events.ndjson",
  packets: "packets.csv",
  summary: "summary.json",
  figures: "figures.json",
  twins: "twins.json",
  comparison: "comparison.json",
  captures: "captures",
  commands: "commands",
  nodes: "nodes",
  logs: "logs",
} as const;

/** A name that is one file on any system, whatever the user's text. */
export function fileName(text: string): string {
  return text.replace(/[^\p{L}\p{N}_.-]|^\./gu, (char) => `%${Buffer.from(char).toString("hex")}`);
}

const PARSED = new Set<string>(Object.values(FILES).filter((name) => name.endsWith(".json")));
const RESERVE = ".reserve";
const FLUSH_AT = 1 << 16;

/** A file that grows by whole records. After one failure it takes no more, so what it holds has no hole. */
export class GrowingFile {
  bytes = 0;
  unwritten: Required<Unwritten> | undefined;
  /** A record may be written straight into this, and closed by `endRecord`. */
  readonly pending = new PendingBytes();
  private records = 0;
  private from = Number.POSITIVE_INFINITY;

  /** Binary records are passed in hexadecimal. */
  constructor(
    private readonly folder: string,
    readonly name: string,
    header: string,
    private readonly encoding: "utf8" | "hex",
  ) {
    this.pending.text(header, encoding);
  }

  append(record: string, time: number): void {
    this.pending.text(record, this.encoding);
    this.endRecord(time);
  }

  endRecord(time: number): void {
    this.records++;
    if (time < this.from) this.from = time;
    if (this.pending.length >= FLUSH_AT) this.flush();
  }

  flush(): void {
    const data = this.pending.take();
    if (data.length === 0 && this.bytes > 0) return;
    const reason = this.unwritten?.reason ?? this.write(data);
    if (reason !== undefined && (this.records > 0 || data.length > 0)) {
      const { records = 0, from = this.records > 0 ? this.from : 0 } = this.unwritten ?? {};
      this.unwritten = { file: this.name, reason, records: records + this.records, from: Math.min(from, this.from) };
    }
    this.records = 0;
    this.from = Number.POSITIVE_INFINITY;
  }

  /** The file is not held open, since a run may have a capture for each of thousands of nodes. */
  private write(data: Buffer): string | undefined {
    const path = join(this.folder, this.name);
    const failure = attempt(() => {
      if (this.bytes === 0 && dirname(this.name) !== ".") makeFolder(dirname(path));
      appendFileSync(path, data);
    });
    if (failure === undefined) this.bytes += data.length;
    else attempt(() => truncateSync(path, this.bytes));
    return failure;
  }
}

/** Writes into a new folder. Once it is made, no failure to write is thrown: each is kept, to be reported. */
export class FolderFiles {
  private readonly growing: GrowingFile[] = [];
  private readonly sizes = new Map<string, number>();
  private readonly failures = new Map<string, string>();

  /** `first` is written exclusively, so that of two runs that are given one folder only one gets it. */
  constructor(
    readonly folder: string,
    first: { name: string; text: string },
  ) {
    const taken = new InputError(`${folder} is not empty, and a run never overwrites; name a new folder`);
    try {
      makeFolder(folder);
      if (readdirSync(folder).length > 0) throw taken;
      writeFileSync(join(folder, first.name), first.text, { flag: "wx" });
      mkdirSync(join(folder, FILES.logs));
    } catch (error) {
      const { code, syscall } = error as NodeJS.ErrnoException;
      if (error === taken || (code === "EEXIST" && syscall === "open")) throw taken;
      const message = `cannot make the run folder ${folder} (${reasonOf(error)}); name another`;
      throw code === "ENOSPC" || code === "EDQUOT" ? new HostError(message) : new InputError(message);
    }
  }

  grow(name: string, header = "", encoding: "utf8" | "hex" = "utf8"): GrowingFile {
    const file = new GrowingFile(this.folder, name, header, encoding);
    this.growing.push(file);
    return file;
  }

  flush(): void {
    for (const file of this.growing) file.flush();
  }

  /** Replaces a file in one step, so that a reader or a crash finds the old one or the new. */
  write(name: string, text: string): void {
    const draft = join(this.folder, `.${name}.new`);
    const failure = attempt(() => {
      writeFileSync(draft, text);
      renameSync(draft, join(this.folder, name));
    });
    if (failure === undefined) {
      this.failures.delete(name);
      this.sizes.set(name, Buffer.byteLength(text));
    } else {
      this.failures.set(name, failure);
      attempt(() => rmSync(draft, { force: true }));
    }
  }

  /** Sets room aside, so that a run which fills the disk can still write the summary that says so. */
  reserve(bytes: number): void {
    attempt(() => writeFileSync(join(this.folder, RESERVE), Buffer.alloc(bytes, 1)));
  }

  release(): void {
    attempt(() => rmSync(join(this.folder, RESERVE), { force: true }));
  }

  /** The length of each file that is not shown to be whole by parsing it. */
  lengths(): Record<string, number> {
    const whole = [...this.sizes].filter(([name]) => !PARSED.has(name));
    return Object.fromEntries([...whole, ...this.growing.map(({ name, bytes }) => [name, bytes])]);
  }

  unwritten(): Unwritten[] {
    const whole = Array.from(this.failures, ([file, reason]) => ({ file, reason }));
    return [...this.growing.flatMap((file) => file.unwritten ?? []), ...whole];
  }
}

/** Why it failed, if it did. */
function attempt(action: () => void): string | undefined {
  try {
    action();
    return undefined;
  } catch (error) {
    return reasonOf(error);
  }
}

/** "ENOSPC: no space left on device, write" becomes "no space left on device". */
export function reasonOf(error: unknown): string {
  return /^E[A-Z]+: ([^,]+)/.exec(messageOf(error))?.[1] ?? messageOf(error);
}
