import { spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { readFileSync } from "node:fs";
import { type ProcessState, stateOf } from "./processes.ts";

/** Hundredths of a second that each core has been idle. */
type IdleTimes = ReadonlyMap<number, number>;

/**
 * Keeps a machine on one core. Its kernel and processes take turns, and waking each other across cores would cost more
 * than their work. Linux can then no longer move them, so they are moved from here when another core is free.
 */
export class Core {
  number = stateOf(process.pid)?.core ?? 0;
  private last: { readonly at: number; readonly cpu: number; readonly idle: IdleTimes } | undefined;

  /** Is given the machine's processes every second or so. */
  review(processes: readonly ProcessState[]): void {
    const { last } = this;
    const now = {
      at: performance.now() / 1000,
      cpu: processes.reduce((sum, { cpu }) => sum + cpu, 0),
      idle: idleTimes(),
    };
    this.last = now;
    // By chance, so that two machines which share a core do not leave it together.
    if (!last || now.cpu - last.cpu > 0.7 * (now.at - last.at) || randomInt(2) === 0) return;
    const free = allowedCores().filter(
      (core) => ((now.idle.get(core) ?? 0) - (last.idle.get(core) ?? 0)) / 100 > 0.6 * (now.at - last.at),
    );
    if (free.length === 0 || free.includes(this.number)) return;
    this.number = free[randomInt(free.length)] as number;
    const script = 'for pid; do taskset --cpu-list --pid "$0" "$pid"; done';
    const words = ["-c", script, ...[this.number, ...processes.map(({ pid }) => pid)].map(String)];
    spawn("sh", words, { stdio: "ignore" }).on("error", () => {});
  }
}

function idleTimes(): IdleTimes {
  const lines = readFileSync("/proc/stat", "utf8").matchAll(/^cpu(\d+) \d+ \d+ \d+ (\d+)/gm);
  return new Map([...lines].map(([, core, idle]) => [Number(core), Number(idle)]));
}

function allowedCores(): number[] {
  const list = /^Cpus_allowed_list:\s*(\S+)/m.exec(readFileSync("/proc/self/status", "utf8"))?.[1] ?? "";
  return list.split(",").flatMap((range) => {
    const [first = 0, last = first] = range.split("-").map(Number);
    return Array.from({ length: last - first + 1 }, (_, at) => first + at);
  });
}
