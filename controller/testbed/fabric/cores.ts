import { readdirSync } from "node:fs";
import { getPriority, setPriority } from "node:os";
import { libc } from "../../../agent/linux/sys/libc.ts";

/**
 * How the two threads that all frames pass through, the medium's and a shared agent's, get the CPU. None of this needs
 * any rights, and a scheduling policy that the user chose is left alone.
 */

/** The C libraries have no function for it. */
const SCHED_SETATTR: Partial<Record<NodeJS.Architecture, number>> = { x64: 314, arm64: 274, arm: 380, ia32: 351 };
const SCHED_OTHER = 0;
const RESET_ON_FORK = 1;
/** No longer than Linux's own on any machine. From 6.12 on, a thread with a shorter slice goes first when it wakes. */
const SLICE_NANOSECONDS = 700_000;
/** The first threads that Node starts are V8's, which compile. */
const ENGINE_THREADS = 5;
const ENGINE_NICENESS = 15;
/** Bytes in a `cpu_set_t`. */
const CORE_SET = 128;

/** Puts a Node process's main thread before its compiler, which is busiest just when the first frames come. */
export function favourMainThread(pid: number): void {
  if (!hasDefaultPolicy(pid)) return;
  try {
    const nice = getPriority(pid);
    // `struct sched_attr`: size, policy, flags, nice, priority, runtime, deadline and period.
    const attributes = Int32Array.of(48, SCHED_OTHER, RESET_ON_FORK, 0, nice, 0, SLICE_NANOSECONDS, 0, 0, 0, 0, 0);
    const call = SCHED_SETATTR[process.arch];
    if (call !== undefined) libc.syscall(call, pid, attributes, 0);
    const threads = readdirSync(`/proc/${pid}/task`).map(Number);
    for (const thread of threads.sort((a, b) => a - b).slice(1, 1 + ENGINE_THREADS))
      setPriority(thread, Math.min(nice + ENGINE_NICENESS, 19));
  } catch {
    // The process has died, which is reported elsewhere.
  }
}

/**
 * Gives the main threads of two processes half of the cores each. Linux would keep threads that wake each other on one
 * core, where a flood takes their times added together. Programs that they start later are confined with them.
 */
export function keepApart(first: number, second: number): void {
  const allowed = new Uint8Array(CORE_SET);
  if (!hasDefaultPolicy(first) || libc.schedGetaffinity(first, CORE_SET, allowed) < 0) return;
  const cores = [...Array(8 * CORE_SET).keys()].filter((core) => ((allowed[core >> 3] as number) >> (core & 7)) & 1);
  if (cores.length < 2) return;
  confine(first, cores.slice(0, cores.length >> 1));
  confine(second, cores.slice(cores.length >> 1));
}

/** The high bits are flags. */
function hasDefaultPolicy(thread: number): boolean {
  return (libc.schedGetscheduler(thread) & 0xff) === SCHED_OTHER;
}

function confine(thread: number, cores: readonly number[]): void {
  const set = new Uint8Array(CORE_SET);
  for (const core of cores) set[core >> 3] = (set[core >> 3] as number) | (1 << (core & 7));
  libc.schedSetaffinity(thread, CORE_SET, set);
}
