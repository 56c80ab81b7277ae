import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, openSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { type AgentConfig, GRACE, type NodeConfig } from "../config.ts";
import { monotonic } from "../monotonic.ts";
import { addressOf } from "../routing/address.ts";
import type { Instruction } from "../telemetry/messages.ts";
import {
  type AgentNews,
  DEVICE_FILES,
  REMOTE_INTERFACE,
  type SupervisorRequest,
  type SupervisorState,
  writeState,
} from "./folder.ts";
import { restore, thisBoot } from "./restore.ts";
import { socketIn } from "./tunnel-relay.ts";
import { TunnelServer } from "./tunnel-server.ts";
import { UNDO_VARIABLE } from "./undo.ts";

const LOOK_MS = 50;
/** How long an agent is given to end by itself. */
const FAREWELL_MS = 1000 * GRACE + 3000;
/** The agent has the run's folder as this descriptor. */
const AGENTS_FOLDER = 4;

/**
 * Looks after one run on a device, whatever becomes of the controller and the agent. It runs none of the experiment's
 * code, and every way out of it leads through `end`, which restores the device.
 */
export class Supervisor {
  private state: SupervisorState = { phase: "waiting", boot: thisBoot(), leftovers: [] };
  private readonly descriptor: number;
  private readonly tunnel: TunnelServer;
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
    this.tunnel = new TunnelServer(this.descriptor, (request) => this.hear(request));
    this.save({});
    setInterval(() => this.look(), LOOK_MS);
    process.on("uncaughtException", (error) => void this.end(error.message));
    for (const signal of ["SIGTERM", "SIGINT", "SIGHUP"]) process.on(signal, () => void this.end(`ended by ${signal}`));
  }

  private look(): void {
    const requests = join(this.folder, DEVICE_FILES.requests);
    for (const name of readdirSync(requests).sort()) {
      if (name.endsWith(".part")) continue;
      const request = JSON.parse(readFileSync(join(requests, name), "utf8")) as SupervisorRequest;
      rmSync(join(requests, name));
      this.hear(request);
    }
    if (existsSync(join(this.folder, DEVICE_FILES.alive))) {
      rmSync(join(this.folder, DEVICE_FILES.alive));
      this.hear(undefined);
    }
    const isRunning = this.state.phase === "running";
    const isKept = isRunning && this.config?.keep;
    const waitsFrom = isRunning && !isKept ? this.plannedEnd : Math.max(this.plannedEnd, this.lastHeard);
    if (monotonic() - waitsFrom < this.patience) return;
    void this.end(isKept ? undefined : isRunning ? "it hung" : `no start came in ${this.patience} s of silence`);
  }

  private hear(request: SupervisorRequest | undefined): void {
    this.lastHeard = monotonic();
    if (this.ending) return;
    if (request?.type === "launch" && !this.agent) this.launch(request.config);
    else if (request?.type === "tell") this.tell(request.instruction);
  }

  private launch(given: AgentConfig): void {
    const { link, plan } = given.nodes[0] as NodeConfig;
    const undo = join(this.folder, DEVICE_FILES.undo);
    if (link.interface === REMOTE_INTERFACE) this.closeTap = this.tunnel.openTap(addressOf(plan.index));
    this.config = {
      ...given,
      broker: socketIn(AGENTS_FOLDER, DEVICE_FILES.broker),
      spool: join(this.folder, DEVICE_FILES.spool),
    };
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
    if (instruction.type === "stop" && !instruction.complete) this.config = { ...this.config, keep: false };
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
      this.save({ phase: "ended", failure, leftovers: restore(this.folder) });
      process.exit(0);
    }
  }

  private save(changes: Partial<SupervisorState>): void {
    this.state = { ...this.state, ...changes };
    writeState(this.folder, this.state);
  }
}

/** Only for whoever looks at the list of processes. */
function namesOf({ nodes }: AgentConfig): string[] {
  return nodes.map(({ name }) => name);
}
