import type { ChildProcess } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { argumentsOf, type Command, commandText, type Task } from "../../config.ts";
import type { CommandEvent } from "../../core/events.ts";
import { exitStatusOf, signal } from "../sys/processes.ts";
import type { NodeProcesses } from "./processes.ts";

/** Characters kept from each end of a command's output. */
const KEPT = 128 * 1024;
/** Characters of a named command's output that are passed on for its file. */
const FILED = 8 * 2 ** 20;
/** How long output may trail a command's end, from children that it left running. */
const TRAILING_MS = 100;
/** Asked for more, `setTimeout` does not wait at all. */
const LONGEST_WAIT_MS = 2 ** 31 - 1;

export type Outcome = Omit<CommandEvent, "type" | "t" | "node">;

/** The programs that a node runs for its scenario. Each is reported once: when it ends, or when it is given up. */
export class Commands {
  private readonly unreported = new Set<(exit: number | null) => void>();
  private isEnding = false;

  constructor(
    private readonly processes: NodeProcesses,
    private readonly report: (outcome: Outcome) => void,
    private readonly file: (name: string, text: string) => void,
  ) {}

  start({ command, name, timeout, ends }: Task, started: number): void {
    const output = new Output((text) => name !== undefined && this.unreported.has(end) && this.file(name, text));
    const end = (exit: number | null, timedOut?: true): void => {
      if (!this.unreported.delete(end)) return;
      this.report({ command: commandText(command), name, started, exit, timedOut, ends, ...output.kept() });
    };
    this.unreported.add(end);
    const failed = ({ message }: Error): void => {
      output.add(`${message}\n`);
      end(127);
    };
    const child = this.spawn(command, failed);
    const group = child?.pid;
    if (!child || group === undefined) return;
    for (const stream of [child.stdout, child.stderr])
      stream?.setEncoding("utf8").on("data", (text) => output.add(text));
    const expire = (): void => {
      end(null, true);
      signal(-group, "SIGKILL");
    };
    const limit = timeout === undefined ? undefined : setTimeout(expire, Math.min(1000 * timeout, LONGEST_WAIT_MS));
    child.on("exit", (code, killedBy) => {
      clearTimeout(limit);
      const exit = this.isEnding ? null : exitStatusOf(code, killedBy);
      child.on("close", () => end(exit));
      setTimeout(end, TRAILING_MS, exit).unref();
    });
  }

  refuse({ command, name, ends }: Task, started: number, reason: string): void {
    this.report({ command: commandText(command), name, started, exit: null, ends, output: `${reason}\n` });
  }

  /** Reports the commands that have not ended, and leaves them running. */
  abandon(): void {
    for (const end of [...this.unreported]) end(null);
  }

  /** Ends the node's programs in good order. Its commands are reported as unfinished, with what they print meanwhile. */
  async terminate(): Promise<void> {
    this.isEnding = true;
    await this.processes.terminate();
    for (let waited = 0; this.unreported.size > 0 && waited < TRAILING_MS; waited += 5) await sleep(5);
    this.abandon();
  }

  /** Node throws for some causes, and for others tells of an error later. */
  private spawn(command: Command, failed: (error: Error) => void): ChildProcess | undefined {
    try {
      return this.processes.spawn(argumentsOf(command), ["ignore", "pipe", "pipe"]).on("error", failed);
    } catch (error) {
      failed(error as Error);
      return undefined;
    }
  }
}

/** The start and the end of what a command printed. */
class Output {
  private head = "";
  private tail = "";
  private omitted = 0;
  private filed = 0;

  constructor(private readonly file: (text: string) => void) {}

  add(text: string): void {
    if (this.filed < FILED) {
      this.filed += text.length;
      this.file(this.filed < FILED ? text : `${text}\n[any more is left out]\n`);
    }
    const room = KEPT - this.head.length;
    this.head += text.slice(0, room);
    this.tail += text.slice(room);
    this.omitted += Math.max(this.tail.length - KEPT, 0);
    this.tail = this.tail.slice(-KEPT);
  }

  kept(): Pick<Outcome, "output" | "omitted"> {
    const { head, tail, omitted } = this;
    return omitted > 0
      ? { output: `${head}\n[${omitted} characters left out]\n${tail}`, omitted }
      : { output: head + tail };
  }
}
