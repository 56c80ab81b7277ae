import { constants } from "node:os";
import type { Duplex } from "node:stream";
import type { Client, ClientCallback, ClientChannel, ExecOptions } from "ssh2";
import { commandText } from "../../../../agent/config.ts";
import { HostError } from "../../../base/errors.ts";
import type { CommandOptions, CommandOutcome, Device } from "../../devices/device.ts";
import type { SshSpec } from "../../devices/testbed-schema.ts";
import type { Session, SessionUser, TerminalSize } from "../../parts.ts";
import { type Login, logIn, unless } from "./login.ts";
import { type Hop, routeTo } from "./route.ts";

/** OpenSSH allows ten sessions on a connection, and streams and shells need some. */
const COMMANDS_AT_ONCE = 4;
const EXEC_TRIES = 20;
/** What ssh itself exits with when its connection is lost. */
const LOST = 255;
/** Bytes of input after each of which a command is seen to be alive. */
const PIECE = 2 ** 16;
/** Comes before a program's output, and after any greeting from the login's start-up files. */
const MARK = "meshbed-output-follows";

export async function connectSsh(spec: SshSpec, knownHosts: string | undefined): Promise<Device> {
  const device = new SshDevice(spec, routeTo(spec, knownHosts));
  const { software } = await device.login();
  // It may close a new session, or the whole connection, when another session's program ends (mkj/dropbear 321).
  if (/dropbear/i.test(software)) device.lanes.length = 1;
  return device;
}

/** Keeps one connection, and makes a new one when it is needed and the last has gone. */
class SshDevice implements Device {
  private current: Promise<Login> | undefined;
  private readonly closing = new AbortController();
  readonly lanes: Promise<unknown>[] = Array.from({ length: COMMANDS_AT_ONCE }, () => Promise.resolve());

  constructor(
    readonly spec: SshSpec,
    private readonly route: readonly Hop[],
  ) {}

  login(): Promise<Login> {
    const forget = (): void => {
      this.current = undefined;
    };
    if (!this.current) {
      this.current = logIn(this.spec.name, this.route, this.closing.signal);
      this.current.then(({ lost }) => (lost.aborted ? forget() : lost.addEventListener("abort", forget)), forget);
    }
    return this.current;
  }

  run(command: readonly string[], options: CommandOptions = {}): Promise<CommandOutcome> {
    const outcome = (this.lanes.shift() as Promise<unknown>).then(() => this.runNow(command, options));
    this.lanes.push(outcome.catch(() => {}));
    return outcome;
  }

  async stream(command: readonly string[]): Promise<Duplex> {
    const { channel, exit } = await this.exec(command, `echo ${MARK}; `);
    channel.stderr.resume();
    return new Promise((resolve, reject) => {
      let seen = Buffer.alloc(0);
      const skip = (data: Buffer): void => {
        seen = Buffer.concat([seen, data]);
        const at = seen.indexOf(`${MARK}\n`);
        if (at < 0) return;
        channel.off("data", skip).pause();
        channel.unshift(seen.subarray(at + MARK.length + 1));
        resolve(channel);
      };
      channel.on("data", skip);
      exit.then(() => reject(new HostError(`${this.spec.name}: the login runs no commands: ${seen}`)), reject);
    });
  }

  async open(command: readonly string[], terminal: TerminalSize | undefined, user: SessionUser): Promise<Session> {
    const pty = terminal && { term: "xterm-256color", cols: terminal.columns, rows: terminal.rows };
    const { channel, exit } = await this.exec(command, "", { pty });
    channel.on("data", (data: Buffer) => user.output(data, "stdout"));
    channel.stderr.on("data", (data: Buffer) => user.output(data, "stderr"));
    void exit.catch(() => LOST).then((status) => user.ended(status));
    return {
      write: (data) => channel.writable && channel.write(data),
      endInput: () => channel.writable && (terminal ? channel.write("\x04") : channel.end()),
      resize: ({ columns, rows }) => channel.writable && channel.setWindow(rows, columns, 0, 0),
      pause(paused) {
        for (const stream of [channel, channel.stderr]) paused ? stream.pause() : stream.resume();
      },
      kill: () => channel.close(),
    };
  }

  async close(): Promise<void> {
    this.closing.abort();
  }

  private async runNow(
    command: readonly string[],
    { input = "", timeout = 30 }: CommandOptions,
  ): Promise<CommandOutcome> {
    const { channel, exit } = await this.exec(command, `echo ${MARK}; `);
    const silent = new AbortController();
    const silence = setTimeout(() => {
      silent.abort(new HostError(`${this.spec.name}: a command was silent for ${timeout} s: ${commandText(command)}`));
      channel.close();
    }, 1000 * timeout);
    const output = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"] as const) {
      channel[name].setEncoding("utf8").on("data", (text: string) => {
        output[name] += text;
        silence.refresh();
      });
    }
    const bytes = Buffer.from(input);
    for (let at = 0; at < bytes.length; at += PIECE)
      channel.write(bytes.subarray(at, at + PIECE), () => silence.refresh());
    channel.end();
    try {
      const status = await unless<number>(silent.signal, (resolve, reject) => exit.then(resolve, reject));
      const at = output.stdout.indexOf(`${MARK}\n`);
      return { ...output, exit: status, stdout: output.stdout.slice(at < 0 ? 0 : at + MARK.length + 1) };
    } finally {
      clearTimeout(silence);
    }
  }

  /** The server hands one line to the login's shell, so each word is quoted. `exit` comes after all of the output. */
  private async exec(
    command: readonly string[],
    before: string,
    options: ExecOptions = {},
  ): Promise<{ channel: ClientChannel; exit: Promise<number> }> {
    const { client, lost } = await this.login();
    const refusal = (why: string): HostError => new HostError(`${this.spec.name}: a command could not run (${why})`);
    return unless(lost, (started, failed) => {
      execute(client, `${before}exec ${commandText(command)}`, options, (error, channel) => {
        if (error) return failed(refusal(error.message));
        const exit = unless<number>(lost, (resolve, reject) => {
          channel.on("close", (code?: number | null, signal?: NodeJS.Signals) => {
            const status = signal ? 128 + (constants.signals[signal] ?? 0) : code;
            const settle = (): void =>
              typeof status === "number" ? resolve(status) : reject(refusal("it was cut off"));
            if (channel.stderr.readableEnded) settle();
            else channel.stderr.once("end", settle);
          });
        });
        // A channel is not told when a connection further up the route is lost.
        exit.catch(() => lost.aborted && channel.emit("close"));
        channel.on("error", () => {});
        started({ channel, exit });
      });
    });
  }
}

/**
 * Streams and shells overlap with commands even on Dropbear, which may then close a session before it has its command.
 * That has not run, so it is asked for again.
 */
function execute(client: Client, line: string, options: ExecOptions, done: ClientCallback, tries = EXEC_TRIES): void {
  client.exec(line, options, (error, channel) => {
    if (error?.message !== "Unable to exec" || tries === 1) return done(error, channel);
    try {
      execute(client, line, options, done, tries - 1);
    } catch {
      // The connection has gone.
      done(error, channel);
    }
  });
}
