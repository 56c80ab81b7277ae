import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { constants } from "node:os";

/** Signals a process, or with a negative number its group. Says whether there was any to signal. */
export function signal(pid: number, name: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(pid, name);
  } catch {
    return false;
  }
}

/** As a shell gives it. */
export function exitStatusOf(code: number | null, killedBy: NodeJS.Signals | null): number {
  return code ?? 128 + constants.signals[killedBy as NodeJS.Signals];
}

export interface ProcessStatus {
  readonly pid: number;
  readonly group: number;
  readonly hasTerminal: boolean;
  /** Its PID namespace, or nothing if it is not ours to look at. */
  readonly namespace: string | undefined;
}

/** Many nodes of one agent may ask at the same instant, and one reading serves them all. */
const TABLE_LIFETIME_MS = 5;
let table: { readonly readAt: number; readonly processes: readonly ProcessStatus[] } | undefined;

/** Every process that we can see, but for zombies. */
export function processTable(): readonly ProcessStatus[] {
  if (table && performance.now() - table.readAt < TABLE_LIFETIME_MS) return table.processes;
  const processes = everyPid().flatMap((pid) => statusOf(pid) ?? []);
  table = { readAt: performance.now(), processes };
  return processes;
}

function everyPid(): number[] {
  return readdirSync("/proc").flatMap((entry) => (/^\d+$/.test(entry) ? Number(entry) : []));
}

/** See proc(5). */
function statusOf(pid: number): ProcessStatus | undefined {
  try {
    const line = readFileSync(`/proc/${pid}/stat`, "utf8");
    const [state, , group, , terminal] = line.slice(line.lastIndexOf(")") + 2).split(" ");
    return state === "Z"
      ? undefined
      : { pid, group: Number(group), hasTerminal: terminal !== "0", namespace: namespaceOf(pid) };
  } catch {
    return undefined;
  }
}

function namespaceOf(pid: number): string | undefined {
  try {
    return readlinkSync(`/proc/${pid}/ns/pid`);
  } catch {
    return undefined;
  }
}

/** The processes that have inherited a variable, wherever they have gone since. */
export function processesWith(name: string, value: string): number[] {
  return everyPid().filter((pid) => listOf(pid, "environ").includes(`${name}=${value}`));
}

/** Empty if the process has ended, or is not ours to look at. */
export function listOf(pid: number, file: "cmdline" | "environ"): string[] {
  try {
    return readFileSync(`/proc/${pid}/${file}`, "utf8").split("\0");
  } catch {
    return [];
  }
}
