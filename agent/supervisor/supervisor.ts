import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, openSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { AgentConfig, NodeConfig } from "../config.ts";
import { monotonic } from "../monotonic.ts";
import { addressOf } from "../routing/address.ts";
import type { Instruction } from "../telemetry/messages.ts";
import { type AgentNews, type Errand, GUEST_INTERFACE, KEPT, type KeeperState, writeState } from "./folder.ts";
import { putBack, thisBoot } from "./restore.ts";
import { socketIn } from "./tunnel-relay.ts";
import { Hall } from "./tunnel-server.ts";
import { UNDO_VARIABLE } from "./undo.ts";

const LOOK_MS = 50;
/** How long an agent is given to end by itself. */
const FAREWELL_MS = 3000;
/** The agent has the run's folder as this descriptor. */
const AGENTS_FOLDER = 4;

/**
 * Looks after one run on a device, whatever becomes of the controller and the agent. It runs none of the experiment's
 * code, and every way out of it leads through `end`, which puts the device back.
 */
export class Keeper {
  private state: KeeperState = { phase: "waiting", boot: thisBoot(), leftovers: [] };
  private readonly descriptor: number;
  private readonly hall: Hall;
  private agent: ChildProcess | undefined;
  private config: AgentConfig | undefined;
  private closeTap = (): void => {};
  /** On the monotonic clock. */
  private lastHeard = monotonic();
  private plannedEnd = Number.NEGATIVE_INFINITY;
  private ending = false;

  /** `patience` is the seconds for which it waits for a silent controller, or for an agent that is overdue. */
  constructor(
    private readonly folder: string,
    private readonly patience: number,
  ) {
    this.descriptor = openSync(folder, "r");
    this.hall = new Hall(this.descriptor, (errand) => this.hear(errand));
    this.save({});
    setInterval(() => this.look(), LOOK_MS);
    process.on("uncaughtException", (error) => void this.end(error.message));
    for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"]) process.on(signal, () => void this.end(`ended by ${signal}`));
  }

  private look(): void {
    const errands = join(this.folder, KEPT.errands);
    for (const name of readdirSync(errands).sort()) {
      if (name.endsWith(".part")) continue;
      const errand = JSON.parse(readFileSync(join(errands, name), "utf8")) as Errand;
      rmSync(join(errands, name));
      this.hear(errand);
    }
    if (existsSync(join(this.folder, KEPT.alive))) {
      rmSync(join(this.folder, KEPT.alive));
      this.hear(undefined);
    }
    const isRunning = this.state.phase === "running";
    const isKept = isRunning && this.config?.keep;
    const waitsFrom = isRunning && !isKept ? this.plannedEnd : Math.max(this.plannedEnd, this.lastHeard);
    if (monotonic() - waitsFrom < this.patience) return;
    void this.end(isKept ? undefined : isRunning ? "it hung" : `no start came in ${this.patience} s of silence`);
  }

  private hear(errand: Errand | undefined): void {
    this.lastHeard = monotonic();
    if (this.ending) return;
    if (errand?.type === "launch" && !this.agent) this.launch(errand.config);
    else if (errand?.type === "tell") this.tell(errand.instruction);
  }

  private launch(given: AgentConfig): void {
    const { link, plan } = given.nodes[0] as NodeConfig;
    const undo = join(this.folder, KEPT.undo);
    if (link.interface === GUEST_INTERFACE) this.closeTap = this.hall.openTap(addressOf(plan.index));
    this.config = { ...given, broker: socketIn(AGENTS_FOLDER, KEPT.broker), spool: join(this.folder, KEPT.spool) };
    const agent = spawn(process.execPath, [fileURLToPath(new URL("agent.js", import.meta.url)), ...namesOf(given)], {
      stdio: ["pipe", "inherit", "inherit", "ipc", this.descriptor],
      env: { ...process.env, [UNDO_VARIABLE]: undo },
    });
    this.agent = agent;
    this.save({ phase: "starting" });
    agent.stdin?.on("error", () => {}).write(`${JSON.stringify(this.config)}\n`);
    agent.on("exit", (code, signal) => void this.end(signal ? `killed by ${signal}` : `exit status ${code}`));
    agent.on("message", (news: AgentNews) => {
      if (news === "ready") this.save({ phase: "ready" });
      else if (!this.config?.keep) void this.end(undefined);
    });
  }

  private tell(instruction: Instruction): void {
    if (!this.config) return;
    if (instruction.type === "start") {
      if (this.state.phase !== "ready") return;
      this.plannedEnd = instruction.epoch + this.config.duration / instruction.speed;
      this.save({ phase: "running" });
    }
    if (instruction.type === "stop") this.config = { ...this.config, keep: false };
    // An agent that has just died is dealt with when its exit is seen.
    this.agent?.send(instruction, () => {});
  }

  private async end(failure: string | undefined): Promise<void> {
    if (this.ending) return;
    this.ending = true;
    try {
      const { agent } = this;
      if (agent?.pid !== undefined && agent.exitCode === null && agent.signalCode === null) {
        agent.stdin?.end();
        setTimeout(() => agent.kill("SIGKILL"), FAREWELL_MS);
        await once(agent, "exit");
      }
      this.closeTap();
    } finally {
      this.save({ phase: "ended", failure, leftovers: putBack(this.folder) });
      process.exit(0);
    }
  }

  private save(changes: Partial<KeeperState>): void {
    this.state = { ...this.state, ...changes };
    writeState(this.folder, this.state);
  }
}

/** Only for whoever looks at the list of processes. */
function namesOf({ nodes }: AgentConfig): string[] {
  return nodes.map(({ name }) => name);
}
