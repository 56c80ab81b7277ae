import { randomBytes } from "node:crypto";
import { lstatSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { HostError } from "../../base/errors.ts";
import { startOf } from "../../base/process-start.ts";

/** A real run on this machine, as its scratch folder describes it. */
export interface RunEntry {
  readonly id: string;
  readonly scratch: string;
  readonly name: string;
  /** Its run folder. */
  readonly folder: string;
  readonly nodes: readonly string[];
  /** Set on a notice that stands for a run while its scenario is read, its host checked or its image made. */
  readonly isPreparing?: true | undefined;
  /** The controller, told apart from a later process with the same number by its start time. */
  readonly pid: number;
  readonly started: string;
}

const ENTRY = "run.json";
/** A Unix socket's path has about 100 bytes, and ours add 45 to the folder of temporary files. */
const LONGEST_TMPDIR = 55;

/** This user's folder of scratch folders. It holds sockets that give shells, so it must be nobody else's. */
function registry(): string {
  const uid = process.getuid?.() ?? 0;
  const folder = join(Buffer.byteLength(tmpdir()) <= LONGEST_TMPDIR ? tmpdir() : "/tmp", `meshbed-${uid}`);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const found = lstatSync(folder);
  if (process.getuid && (!found.isDirectory() || found.uid !== uid || (found.mode & 0o077) !== 0)) {
    throw new HostError(`${folder} must be a folder that only this user can use: remove it, or set TMPDIR`);
  }
  return folder;
}

export function register(run: Pick<RunEntry, "name" | "folder" | "nodes" | "isPreparing">): RunEntry {
  const id = randomBytes(5).toString("hex");
  const entry = { ...run, id, scratch: join(registry(), id), ...thisProcess() };
  mkdirSync(entry.scratch);
  writeFileSync(join(entry.scratch, ENTRY), JSON.stringify(entry));
  return entry;
}

/** Lets `meshbed exec` and `send` see that a run is coming, and wait for it. Returns how to withdraw the notice. */
export function announce(folder: string): () => void {
  const notice = register({ name: "", folder, nodes: [], isPreparing: true });
  return () => unregister(notice);
}

export function unregister(entry: RunEntry): void {
  rmSync(entry.scratch, { recursive: true, force: true });
}

export function registeredRuns(): RunEntry[] {
  const folder = registry();
  return readdirSync(folder).flatMap((id) => {
    try {
      const entry = JSON.parse(readFileSync(join(folder, id, ENTRY), "utf8")) as RunEntry;
      return [{ ...entry, scratch: join(folder, id) }];
    } catch {
      // It is being made or removed.
      return [];
    }
  });
}

export function thisProcess(): Pick<RunEntry, "pid" | "started"> {
  return { pid: process.pid, started: startOf(process.pid) ?? "" };
}

export function isAlive({ pid, started }: Pick<RunEntry, "pid" | "started">): boolean {
  return startOf(pid) === started;
}
