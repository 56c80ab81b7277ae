import type { IPty } from "node-pty";
import { commandText } from "../../../../agent/config.ts";
import { HostError } from "../../../base/errors.ts";
import type { ConsoleSpec } from "../../devices/testbed-schema.ts";
import { loadPty } from "../netns/local-session.ts";

/** Characters kept of what nobody has asked for, such as a boot log. */
const KEPT = 2 ** 16;
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what a terminal is sent
const TERMINAL_CODES = /\x1b\[[0-?]*[ -/]*[@-~]|\x1b\][^\x07\n]*\x07|[\0\r]/g;

/** The text that passes through a console command, such as picocom, on a terminal of ours. */
export class ConsoleLine {
  private text = "";
  private exit: number | undefined;
  private wake = (): void => {};
  private readonly exited: Promise<void>;

  static async open(spec: ConsoleSpec, cwd: string): Promise<ConsoleLine> {
    const [program = "", ...words] = spec.console;
    return new ConsoleLine(spec, (await loadPty()).spawn(program, words, { name: "dumb", cols: 250, rows: 24, cwd }));
  }

  private constructor(
    private readonly spec: ConsoleSpec,
    private readonly pty: IPty,
  ) {
    pty.onData((data) => {
      this.text = (this.text + data).replace(TERMINAL_CODES, "").slice(-KEPT);
      this.wake();
    });
    this.exited = new Promise((resolve) =>
      pty.onExit(({ exitCode, signal }) => {
        this.exit = signal ? 128 + signal : exitCode;
        this.wake();
        resolve();
      }),
    );
  }

  /** The last lines that came and were not expected, to show in a message. */
  get lastWords(): string {
    return JSON.stringify(this.text.trim().slice(-200));
  }

  write(text: string): void {
    if (this.exit === undefined) this.pty.write(text);
  }

  forget(): void {
    this.text = "";
  }

  /** Takes the text up to the end of the first match, or gives undefined if there is none within `seconds`. */
  async expect(pattern: RegExp, seconds: number): Promise<RegExpExecArray | undefined> {
    let late = false;
    const timer = setTimeout(() => {
      // What came while this process could not run is read first.
      setImmediate(() => {
        late = true;
        this.wake();
      });
    }, 1000 * seconds);
    try {
      for (;;) {
        const match = pattern.exec(this.text);
        if (match) this.text = this.text.slice(match.index + match[0].length);
        if (match) return match;
        if (this.exit !== undefined) {
          const command = commandText(this.spec.console);
          throw new HostError(`${this.spec.name}: ${command} ended with status ${this.exit}, saying ${this.lastWords}`);
        }
        if (late) return undefined;
        await new Promise<void>((resolve) => (this.wake = resolve));
      }
    } finally {
      clearTimeout(timer);
    }
  }

  /** A terminal program unlocks its port when it is asked to end. */
  async close(): Promise<void> {
    if (this.exit !== undefined) return;
    this.pty.kill("SIGTERM");
    const timers = [setTimeout(() => this.pty.kill("SIGHUP"), 200), setTimeout(() => this.pty.kill("SIGKILL"), 3000)];
    await this.exited;
    for (const timer of timers) clearTimeout(timer);
  }
}
