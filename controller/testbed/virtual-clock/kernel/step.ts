import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { signal as sendSignal } from "../../../../agent/linux/sys/processes.ts";
import { HostError } from "../../../base/errors.ts";

export interface StepOptions {
  readonly cwd?: string;
  readonly env?: NodeJS.ProcessEnv;
  readonly signal?: AbortSignal | undefined;
  onLine?(line: string): void;
}

const COMPLAINT_LINES = 12;

/** Runs a step of the kernel's build, and returns its output. If it fails, the error ends with its last complaints. */
export async function runStep([program = "", ...words]: readonly string[], options: StepOptions): Promise<string> {
  const { cwd, signal, onLine } = options;
  signal?.throwIfAborted();
  const env = { ...process.env, LC_ALL: "C", ...options.env };
  // In a group of its own, so that an interruption ends the compilers too.
  const child = spawn(program, words, { cwd, env, stdio: ["ignore", "pipe", "pipe"], detached: true });
  const stop = (): void => void (child.pid && sendSignal(-child.pid, "SIGKILL"));
  signal?.addEventListener("abort", stop);
  const output: string[] = [];
  const complaints: string[] = [];
  createInterface({ input: child.stdout }).on("line", (line) => (onLine ? onLine(line) : output.push(line)));
  createInterface({ input: child.stderr }).on("line", (line) => complaints.push(line));
  const status = await new Promise((resolve) => {
    child.on("close", resolve).on("error", ({ message }) => resolve(complaints.push(message)));
  });
  signal?.removeEventListener("abort", stop);
  signal?.throwIfAborted();
  if (status === 0) return output.join("\n");
  throw new HostError([`${program} failed:`, ...complaints.slice(-COMPLAINT_LINES)].join("\n    "));
}
