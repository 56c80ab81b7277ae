import { readdirSync, readFileSync } from "node:fs";
import { commandText } from "../../../../agent/config.ts";
import { listOf, signal } from "../../../../agent/linux/sys/processes.ts";
import { addressOf, formatAddress } from "../../../../agent/routing/address.ts";
import { installed } from "../../../base/installation.ts";
import type { Plan } from "../../../scenario/plan/plan.ts";

/** Seconds by which the clock must move between two questions. Reading /proc moves it a little. */
const LEAST_PROGRESS = 0.002;

interface Runnable {
  readonly pid: number;
  readonly thread: number;
  /** How often the processor has been taken from it. */
  readonly preemptions: number;
}

/**
 * Finds the program that has stopped the clock. Others may be waiting for the processor too, but each question takes
 * it from the one that has it.
 */
export class SpinnerSearch {
  private last: { readonly now: number; readonly threads: readonly Runnable[] } | undefined;

  constructor(private readonly plan: Plan) {}

  /** If the clock has stood still since the last call, kills what is running on the nodes and says what spun. */
  check(now: number): string | undefined {
    const { last } = this;
    const threads = runnableThreads();
    this.last = { now, threads };
    if (!last || now - last.now > LEAST_PROGRESS) return undefined;
    const before = ({ thread }: Runnable): number =>
      last.threads.find((one) => one.thread === thread)?.preemptions ?? 0;
    const suspects = threads.filter(({ pid }) => this.nodeOf(pid) !== undefined || isAgent(pid));
    const [spinner] = suspects.toSorted((a, b) => b.preemptions - before(b) - (a.preemptions - before(a)));
    const stopped = `stopped the virtual clock at ${now.toFixed(2)} s by working without ever waiting`;
    const text = this.describe(spinner?.pid, stopped);
    for (const { pid } of suspects) if (pid === spinner?.pid || !isAgent(pid)) signal(pid, "SIGKILL");
    return text;
  }

  private describe(pid: number | undefined, stopped: string): string {
    if (pid === undefined) return `a process ${stopped}; use --clock real`;
    const node = this.nodeOf(pid);
    if (isAgent(pid))
      return `the agent of ${node ?? "the nodes"} ${stopped}, as when a protocol loops or a TCP flow has no rate to limit it`;
    const program = commandText(listOf(pid, "cmdline").slice(0, -1)).slice(0, 200);
    return `a program on ${node} (${program}) ${stopped}; make it sleep, or use --clock real`;
  }

  /** By the address that its network namespace holds. */
  private nodeOf(pid: number): string | undefined {
    const local: string[] = readProc(`${pid}/net/fib_trie`).match(/[\d.]+(?=\s+\/32 host LOCAL)/g) ?? [];
    return this.plan.nodes.find((_, node) => local.includes(formatAddress(addressOf(node))))?.name;
  }
}

function isAgent(pid: number): boolean {
  return listOf(pid, "cmdline").includes(installed("dist", "agent.js"));
}

function runnableThreads(): Runnable[] {
  const pids = readdirSync("/proc")
    .map(Number)
    .filter((pid) => pid > 1);
  return pids.flatMap((pid) =>
    readdirSync(`/proc/${pid}/task`).flatMap((thread) => {
      const status = readProc(`${pid}/task/${thread}/status`);
      const preemptions = Number(/^nonvoluntary_ctxt_switches:\s*(\d+)/m.exec(status)?.[1]);
      return /^State:\s*R/m.test(status) ? [{ pid, thread: Number(thread), preemptions }] : [];
    }),
  );
}

/** Empty for a process that has ended. */
export function readProc(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, "utf8");
  } catch {
    return "";
  }
}
