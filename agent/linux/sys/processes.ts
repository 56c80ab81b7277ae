import { readdirSync, readFileSync } from "node:fs";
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

/** The processes that have inherited a variable, wherever they have gone since. */
export function processesWith(name: string, value: string): number[] {
  const pids = readdirSync("/proc").filter((entry) => /^\d+$/.test(entry));
  return pids.map(Number).filter((pid) => listOf(pid, "environ").includes(`${name}=${value}`));
}

/** Empty if the process has ended, or is not ours to look at. */
export function listOf(pid: number, file: "cmdline" | "environ"): string[] {
  try {
    return readFileSync(`/proc/${pid}/${file}`, "utf8").split("\0");
  } catch {
    return [];
  }
}
