import type { ChildProcess } from "node:child_process";
import { existsSync, readdirSync, realpathSync, rmSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import type { Logger } from "pino";
import { argumentsOf, type Command, type NodeConfig } from "../../config.ts";
import type { NodeProcesses } from "../programs/processes.ts";
import { mountTable } from "../sys/mounts.ts";
import { exitStatusOf } from "../sys/processes.ts";

/** Lines of a daemon's output that go into the log, and those that go into the news of its death. */
const LOGGED_LINES = 100_000;
const LAST_LINES = 20;
const LONGEST_LINE = 1000;
/** How long a daemon's children may outlast it, and their output trail its own. */
const TRAILING_MS = 100;
/** Waits for a line. Starting a process takes milliseconds, so an agent of many nodes does that before the run. */
const AT_THE_GATE = ["sh", "-c", 'read -r _ && exec "$@" </dev/null', "meshbed"];

interface Life {
  readonly child: ChildProcess;
  readonly over: Promise<void>;
}

/** A routing daemon's process, through the crashes and restarts of its node. */
export class DaemonProcess {
  private life: Life | undefined;
  /** Counts starts and stops, so that a start that has been overtaken does nothing. */
  private turn = 0;
  private logged = 0;
  /** Settles when the last process that was killed has gone. */
  private gone: Promise<void> | undefined;
  private readonly original: ReadonlySet<string>;

  /** `died` is for an end that was not asked for. */
  constructor(
    private readonly command: Command,
    private readonly node: Pick<NodeConfig, "enter" | "volatile">,
    private readonly processes: NodeProcesses,
    private readonly log: Logger,
    private readonly died: (exit: number, output: string) => void,
  ) {
    this.original = new Set(this.volatileFiles());
    if (node.enter) this.life = this.spawn();
  }

  /** After a crash, `clear` is called between the old process's end and the new one's start. */
  start(clear: () => void): void {
    const turn = ++this.turn;
    setImmediate(async () => {
      await this.gone;
      if (turn !== this.turn) return;
      if (this.gone) {
        clear();
        for (const path of this.volatileFiles())
          if (!this.original.has(path)) rmSync(path, { recursive: true, force: true });
      }
      this.life ??= this.spawn();
      this.life.child.stdin?.end("\n");
    });
  }

  /** Its end is now expected. The node ends it together with its other processes. */
  release(): void {
    const { life } = this;
    this.turn++;
    this.life = undefined;
    if (!life) return;
    this.gone = life.over;
  }

  private spawn(): Life {
    const { enter } = this.node;
    const words = [...(enter ? AT_THE_GATE : []), ...argumentsOf(this.command)];
    // Daemons lie in sbin, which an ordinary user's PATH may lack.
    const env = {
      ...process.env,
      PATH: [process.env.PATH ?? "/usr/bin:/bin", "/usr/local/sbin", "/usr/sbin", "/sbin"].join(delimiter),
    };
    const child = this.processes.spawn(words, [enter ? "pipe" : "ignore", "pipe", "pipe"], env);
    const last: string[] = [];
    const note = (line: string): void => {
      if (last.push(line.slice(0, LONGEST_LINE)) > LAST_LINES) last.shift();
      if (this.logged++ < LOGGED_LINES) this.log.info({ daemon: true }, line.slice(0, LONGEST_LINE));
      else if (this.logged === LOGGED_LINES + 1) this.log.warn("the rest of the daemon's output is left out");
    };
    child.stdin?.on("error", () => {});
    for (const input of [child.stdout, child.stderr]) createInterface({ input: input as Readable }).on("line", note);
    const exited = new Promise<number>((resolve) => {
      child.on("error", (error) => {
        note(`${child.spawnfile}: ${"code" in error && error.code === "ENOENT" ? "not found" : error.message}`);
        resolve(127);
      });
      child.on("exit", (code, killedBy) => {
        const end = (): void => resolve(exitStatusOf(code, killedBy));
        child.on("close", end);
        setTimeout(end, TRAILING_MS);
      });
    });
    const over = exited.then((exit) => {
      if (this.life?.child === child) this.died(exit, last.map((line) => `${line}\n`).join(""));
    });
    return { child, over };
  }

  /** What lies in the node's /run, but for whatever is mounted there: that is the user's. */
  private volatileFiles(): string[] {
    const { volatile } = this.node;
    if (!volatile || !existsSync(volatile)) return [];
    // A bind mount can have the device number of its surroundings, so only this list tells.
    const mounts = mountTable();
    const within = (path: string, isFolder: boolean): string[] => {
      if (mounts.has(path)) return [];
      const entries = isFolder ? readdirSync(path, { withFileTypes: true }) : [];
      return [path, ...entries.flatMap((entry) => within(join(path, entry.name), entry.isDirectory()))];
    };
    return within(realpathSync(volatile), true);
  }
}
