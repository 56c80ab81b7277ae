import { readFileSync } from "node:fs";

/**
 * When a process started, which tells it from a later one with the same number, or undefined if it has ended.
 * Without /proc it is empty for any process that exists.
 */
export function startOf(pid: number): string | undefined {
  try {
    if (process.platform !== "linux") return process.kill(pid, 0) ? "" : undefined;
    const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return fields[0] === "Z" ? undefined : fields[19];
  } catch {
    return undefined;
  }
}
