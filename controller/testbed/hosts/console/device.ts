import { randomBytes } from "node:crypto";
import { deflateSync, inflateSync } from "node:zlib";
import { commandText } from "../../../../agent/config.ts";
import { monotonic } from "../../../../agent/monotonic.ts";
import { HostError } from "../../../base/errors.ts";
import type { ClockReading, CommandOptions, CommandOutcome, Device } from "../../devices/device.ts";
import type { ConsoleSpec } from "../../devices/testbed-schema.ts";
import { ConsoleLine } from "./line.ts";
import { PROMPT, reachShell, startServer } from "./login.ts";
import { sumOf } from "./server.ts";

/** Characters of data in a line: fewer while lines are being damaged. A terminal buffers 4095. */
const PART = { least: 48, first: 512, most: 3072 };
/** Seconds with no sound answer after which the device is out of reach. */
const PATIENCE = 30;
const LONGEST_WAIT = 8;
/** Seconds for the shell's prompt to come back, and then the login's. */
const LEAVING = 5;
const ANSWER = /(=(\w+)=[^\n]*?)(?: ([\da-f]{12}))?\n/;

/** Starts the console command in `folder`, and logs in. After a failure, the next call does both again. */
export async function connectConsole(spec: ConsoleSpec, folder: string): Promise<Device> {
  let session: ConsoleSession | undefined = await ConsoleSession.open(spec, folder);
  let queue: Promise<unknown> = Promise.resolve();
  let closed = false;
  const inSession = async <Result>(work: (session: ConsoleSession) => Promise<Result>): Promise<Result> => {
    if (closed) throw new HostError(`${spec.name}: its console is closed`);
    session ??= await ConsoleSession.open(spec, folder);
    return work(session).catch(async (error) => {
      await session?.abandon();
      session = undefined;
      throw error;
    });
  };
  const inTurn = <Result>(work: () => Promise<Result>): Promise<Result> => {
    const result = queue.then(work);
    queue = result.catch(() => {});
    return result;
  };
  return {
    spec,
    async run(command, options = {}) {
      const outcome = await inTurn(() => inSession((open) => open.run(command, options)));
      if (outcome) return outcome;
      throw new HostError(
        `${spec.name}: ${commandText(command).slice(0, 200)} was silent for too long, and was killed`,
      );
    },
    readClock: () => inTurn(() => inSession((open) => open.readClock())),
    close() {
      closed = true;
      return inTurn(async () => {
        await session?.close();
        session = undefined;
      });
    },
  };
}

/** One login, with the server of console-server.ts running in it. */
class ConsoleSession {
  private readonly prefix = randomBytes(2).toString("hex");
  private count = 0;
  private part = PART.first;
  /** Seconds that recent answers took, at most. */
  private roundTrip = 0.5;
  /** The last sound answer that came for a job rather than for a request. */
  private unasked: { id: string; words: string[] } | undefined;

  static async open(spec: ConsoleSpec, folder: string): Promise<ConsoleSession> {
    const line = await ConsoleLine.open(spec, folder);
    try {
      const loggedIn = await reachShell(line, spec);
      await startServer(line, spec);
      return new ConsoleSession(spec, line, loggedIn);
    } catch (error) {
      await line.close();
      throw error;
    }
  }

  private constructor(
    private readonly spec: ConsoleSpec,
    private readonly line: ConsoleLine,
    private readonly loggedIn: boolean,
  ) {}

  /** Undefined if the command was silent for too long. */
  async run(
    command: readonly string[],
    { input = "", timeout = 30 }: CommandOptions,
  ): Promise<CommandOutcome | undefined> {
    const job = this.newId("j");
    const text = deflateSync(Buffer.concat([Buffer.from(`${JSON.stringify(command)}\n`), Buffer.from(input)])).toString(
      "base64",
    );
    for (let sent = 0; sent < text.length; ) {
      const put = (): string => `put ${job} ${sent} ${text.length} ${text.slice(sent, sent + this.part)}`;
      sent = Number((await this.ask(put))[0]);
    }
    const first = await this.awaitEnd(job, timeout);
    if (!first) return undefined;
    let result = first[1]?.slice(1) ?? "";
    while (result.length < Number(first[0])) {
      result += (await this.ask(() => `get ${job} ${result.length} ${this.part}`))[1]?.slice(1);
    }
    return JSON.parse(inflateSync(Buffer.from(result, "base64")).toString());
  }

  async readClock(): Promise<ClockReading> {
    let asked = 0;
    const [nanoseconds] = await this.ask(() => {
      asked = monotonic();
      return "time";
    });
    return { asked, reading: Number(nanoseconds) / 1e9, answered: monotonic() };
  }

  /** Leaves the console as it was found. */
  async close(): Promise<void> {
    try {
      for (let tries = 0; tries < 3; tries++) {
        this.line.write("\r#quit\r");
        if (await this.line.expect(/=quit=/, 4 * this.roundTrip + 0.3)) break;
      }
      // What is typed while the server is ending is lost with it.
      await this.line.expect(PROMPT, LEAVING);
      if (this.loggedIn) this.line.write(" exit\r");
      if (this.loggedIn) await this.line.expect(/(login|username):/i, LEAVING);
    } catch {
      // The console command has ended already.
    }
    await this.abandon();
  }

  abandon(): Promise<void> {
    return this.line.close();
  }

  /** The length of the job's result and its start. */
  private async awaitEnd(job: string, timeout: number): Promise<string[] | undefined> {
    let [written, since] = ["0", monotonic()];
    for (let wait = 4 * this.roundTrip + 0.1; ; wait = Math.min(2 * wait, 2)) {
      const told = this.unasked?.id === job ? this.unasked.words : await this.answerTo(job, wait);
      const words = Array.isArray(told) ? told : await this.ask(() => `get ${job} 0 ${this.part}`);
      if (words[0] !== "busy") return words;
      if (words[1] !== written) [written, since] = [words[1] ?? "", monotonic()];
      if (monotonic() - since < timeout) continue;
      await this.ask(() => `kill ${job}`);
      return undefined;
    }
  }

  /** Sends a request, made anew each time, until a sound answer comes. */
  private async ask(request: () => string): Promise<string[]> {
    let wait = 4 * this.roundTrip + 0.2;
    for (const end = monotonic() + PATIENCE; monotonic() < end; ) {
      const id = this.newId("r");
      const text = `#${id} ${request()}`;
      const sent = monotonic();
      // The first return ends a line whose own was dropped.
      this.line.write(`\r${text} ${sumOf(text)}\r`);
      const answer = await this.answerTo(id, wait);
      if (Array.isArray(answer)) {
        this.roundTrip = Math.max(monotonic() - sent, 0.9 * this.roundTrip);
        this.part = Math.min(Math.ceil(1.25 * this.part), PART.most);
        return answer;
      }
      this.part = Math.max(this.part >> 1, PART.least);
      if (answer === "silence") wait = Math.min(2 * wait, LONGEST_WAIT);
    }
    throw new HostError(`${this.spec.name}: no sound answer on its console for ${PATIENCE} s`);
  }

  private async answerTo(id: string, seconds: number): Promise<string[] | "damage" | "silence"> {
    for (const end = monotonic() + seconds; ; ) {
      const [, text, to = "", sum] = (await this.line.expect(ANSWER, Math.max(end - monotonic(), 0))) ?? [];
      if (text === undefined) return "silence";
      if (sumOf(text) !== sum || to === "damaged") return "damage";
      const words = text.split(" ").slice(1);
      if (to === id) return words;
      if (to.startsWith("j")) this.unasked = { id: to, words };
    }
  }

  private newId(kind: string): string {
    return `${kind}${this.prefix}${(this.count++).toString(36)}`;
  }
}
