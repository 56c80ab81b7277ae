import type { Duplex } from "node:stream";
import { commandText } from "../../../agent/config.ts";
import type { Instruction } from "../../../agent/telemetry/messages.ts";
import { HostError } from "../../base/errors.ts";
import type { Session, SessionUser, TerminalSize } from "../parts.ts";
import type { DeviceSpec } from "./testbed-schema.ts";

/**
 * A real device, logged in to. Commands run as the login, and their words reach the program unchanged. A call fails
 * with a HostError if the device is out of reach, and a later one may succeed. Calls may overlap.
 */
export interface Device {
  readonly spec: DeviceSpec;
  /** An exit status other than 0 is not a failure of the call. */
  run(command: readonly string[], options?: CommandOptions): Promise<CommandOutcome>;
  /** Starts a program, and gives its input and output, paused. A device without this is polled with `run` instead. */
  stream?(command: readonly string[]): Promise<Duplex>;
  /** Starts a program for a person. */
  open?(command: readonly string[], terminal: TerminalSize | undefined, user: SessionUser): Promise<Session>;
  /** Reads its monotonic clock. A device without streams must have this. */
  readClock?(): Promise<ClockReading>;
  close(): Promise<void>;
}

/** A device that is fit for a run: its commands run as root, and it has the agent, or a relay's script. */
export interface ReadyDevice extends Device {
  /** Where each run has its folder. */
  readonly runs: string;
  /** The command that runs the agent's program. A relay has none. */
  readonly agent: readonly string[] | undefined;
  /** The command that runs the supervisor's program. */
  supervisor(verb: "start" | "tunnel" | "end" | "check", ...words: string[]): string[];
}

/** Seconds: `reading` is on the device's clock, and the others on the controller's. */
export interface ClockReading {
  readonly asked: number;
  readonly reading: number;
  readonly answered: number;
}

export interface CommandOptions {
  /** Any bytes, of any length. Without it the input is empty. */
  readonly input?: Buffer | string | undefined;
  /** Seconds for which the command itself may be silent. Default: 30. */
  readonly timeout?: number | undefined;
}

export interface CommandOutcome {
  readonly exit: number;
  readonly stdout: string;
  readonly stderr: string;
}

/** A device in a run. Its commands run as root, with the sbin folders on their PATH. */
export interface Post extends Pick<Device, "spec" | "run"> {
  /** Its place in the plan. */
  readonly node: number;
  /** The command that starts the agent's program there. A relay has none. */
  readonly agent: readonly string[] | undefined;
  /**
   * Has the device run a command when the run is over, whatever has become of the controller and the agent by then.
   * The last to be asked for runs first. Ask before making the change that it undoes.
   */
  undoLater(command: readonly string[]): Promise<void>;
  /** Gives its agent an instruction. One with a time that does not arrive by then makes the run invalid. */
  tell(instruction: Instruction): void;
}

/**
 * Works on all at once, and waits for all to end, so that nothing is still changing a device when it is restored.
 * One error names every device that failed.
 */
export async function onEach<Item, Result>(
  items: readonly Item[],
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const outcomes = await Promise.allSettled(items.map(work));
  const errors = outcomes.flatMap((outcome) => (outcome.status === "rejected" ? (outcome.reason as Error) : []));
  const unexpected = errors.find((error) => !(error instanceof HostError));
  if (errors.length > 0) throw unexpected ?? new HostError(errors.map(({ message }) => message).join("\n"));
  return outcomes.map((outcome) => (outcome as PromiseFulfilledResult<Result>).value);
}

/** The output of a command that has to succeed. */
export async function outputOf(
  device: Pick<Device, "spec" | "run">,
  command: readonly string[],
  options: CommandOptions & { readonly doing?: string } = {},
): Promise<string> {
  const { exit, stdout, stderr } = await device.run(command, options);
  if (exit === 0) return stdout;
  // A program of Node's that fails says why above its stack.
  const lines = (stderr || stdout).split("\n").filter((line) => !/^\s+at |^Node\.js v|^[\s^]*$/.test(line));
  const why = lines.slice(-6).join("\n    ") || `exit status ${exit}`;
  throw new HostError(`${device.spec.name}: could not ${options.doing ?? `run ${commandText(command)}`}: ${why}`);
}

/** A shell script whose values, from $1 on, stay text. */
export function script(text: string, ...values: string[]): string[] {
  return ["sh", "-c", text, "meshbed", ...values];
}

/** Writes a file in one step, so that a reader finds all of it or none. */
export async function upload(
  device: Pick<Device, "spec" | "run">,
  path: string,
  input: Buffer | string,
): Promise<void> {
  // A connection that breaks looks to `cat` like the end of the file.
  const text = 'umask 077; cat >"$1.$$.part" && [ "$(wc -c <"$1.$$.part")" -eq "$2" ] && mv "$1.$$.part" "$1"';
  await outputOf(device, script(text, path, String(Buffer.byteLength(input))), { input, doing: `write ${path}` });
}
