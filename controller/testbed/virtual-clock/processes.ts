import { readdirSync, readFileSync } from "node:fs";

/** What /proc says of a process. */
export interface ProcessState {
  readonly pid: number;
  readonly parent: number;
  readonly session: number;
  readonly isRunnable: boolean;
  /** Seconds, with those of its children that have ended. */
  readonly cpu: number;
  /** The core on which it last ran. */
  readonly core: number;
}

const TICKS_PER_SECOND = 100;

/** Undefined if it has ended. */
export function stateOf(pid: number): ProcessState | undefined {
  try {
    const text = readFileSync(`/proc/${pid}/stat`, "utf8");
    const fields = text.slice(text.lastIndexOf(")") + 2).split(" ");
    // Numbered as in proc(5).
    const field = (number: number): number => Number(fields[number - 3]);
    const cpu = (field(14) + field(15) + field(16) + field(17)) / TICKS_PER_SECOND;
    return { pid, parent: field(4), session: field(6), isRunnable: fields[0] === "R", cpu, core: field(39) };
  } catch {
    return undefined;
  }
}

function allProcesses(): ProcessState[] {
  return readdirSync("/proc").flatMap((name) => (/^\d+$/.test(name) && stateOf(Number(name))) || []);
}

export function descendantsOf(pid: number): ProcessState[] {
  const all = allProcesses();
  const below = (parent: number): ProcessState[] =>
    all.filter((one) => one.parent === parent).flatMap((one) => [one, ...below(one.pid)]);
  return below(pid);
}
