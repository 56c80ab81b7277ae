import type { Logger } from "pino";
import type { AgentConfig, LinkConfig, NodeConfig } from "../../agent/config.ts";
import type { Timebase } from "../../agent/monotonic.ts";
import type { RunWriter } from "../results/store/run-writer.ts";
import type { MediumKind, Plan } from "../scenario/plan/plan.ts";
import type { Timed } from "../scenario/plan/timeline.ts";
import type { LinkEvent, WorldChange } from "../world/world.ts";
import type { Ending, MediumReport, RemoteEvidence } from "./lifecycle/evidence.ts";
import type { TelemetryCollector } from "./telemetry/collector.ts";

/** What a run gives its hosts and its medium. */
export interface Site {
  readonly id: string;
  readonly plan: Plan;
  readonly medium: MediumKind;
  /** A private folder for sockets and the like, which goes when the run does. */
  readonly scratch: string;
  /** The run folder. */
  readonly folder: string;
  /** The run folder's logs/. */
  readonly logs: string;
  readonly log: Logger;
  /** Aborted when the user interrupts the run, so that a long set-up can stop. */
  readonly signal?: AbortSignal | undefined;
  /** Has something released when the run ends or fails to start, in reverse order of these calls. */
  defer(release: () => void | Promise<void>): void;
  /** Says that a part of the run has died, and so ends it. The message names the part and its log. */
  lost(message: string, nodesGoneWithIt?: readonly number[]): void;
}

/** What a real run needs of its run folder. */
export type Recorder = Pick<RunWriter, "plan" | "folder" | "logs" | "add" | "settle" | "telemetryLost" | "record">;

/** Where nodes live. */
export interface NodeHost {
  /** Set if its nodes are on other machines. */
  readonly reach?: Reach;
  /** Gives each node a place, in which the medium can then put its interface. */
  prepare(): Promise<void>;
  /** Starts an agent for each node. The run waits for them to say over MQTT that they are ready. */
  launch(agent: Omit<AgentConfig, "nodes">, nodes: readonly NodeConfig[]): Promise<void>;
  /** Makes a node ready for programs that the plan does not have. A host whose nodes always are ready has no such method. */
  admitPrograms?(node: number): Promise<void>;
  /** Starts a program on a node: a shell if `command` is empty. */
  open(
    node: number,
    command: readonly string[],
    terminal: TerminalSize | undefined,
    user: SessionUser,
  ): Promise<Session>;
}

/** How nodes on other machines stand to the controller. Times are wall-clock seconds. */
export interface Reach {
  /** Within how long an instruction should reach every node. */
  readonly lead: number;
  /** How long to wait for a node that does not answer. */
  readonly patience: number;
  /** The nodes that do not answer at present. */
  readonly outOfReach: readonly number[];
  /** How many nodes can be reached, and are not yet restored. */
  readonly closing: number;
  /** Called once, when the run has gathered all the telemetry that it can. */
  conclude(ending: Ending): RemoteEvidence;
}

export interface TerminalSize {
  readonly columns: number;
  readonly rows: number;
}

export interface SessionUser {
  output(data: Buffer, stream: "stdout" | "stderr"): void;
  /** Called once, after all output. Death by a signal is 128 plus its number. */
  ended(exit: number): void;
}

export interface Session {
  write(data: Buffer): void;
  endInput(): void;
  resize(size: TerminalSize): void;
  /** Holds the output back while its reader is behind. */
  pause(paused: boolean): void;
  kill(): void;
}

/** What joins nodes. */
export interface Medium {
  /** How a node's agent gets onto it. */
  linkOf(node: number): LinkConfig;
  start(timebase: Timebase): Promise<void>;
  /** Gets ready for an edit that is not in the plan, or fails with the reason why the medium cannot make it. */
  prepare?(edit: LinkEvent): Promise<void>;
  /** A change that is not in the plan. */
  apply(change: Timed<WorldChange>): Promise<void>;
  /** Resolves once experiment time has reached `end`, or the end of the plan if that comes first. */
  finish(end: number): Promise<MediumReport>;
}

export type AgentLayout = "auto" | "separate" | "shared";

/** Where a real run takes place, as the user chose it. */
export interface Placement {
  /** "netns", "docker", or the path of a testbed file. */
  readonly on: string;
  readonly medium?: MediumKind | undefined;
  readonly agents?: AgentLayout | undefined;
}

/** A placement that has been checked against a plan and this machine, and of which nothing is started yet. */
export interface Assembly {
  /** What the summary calls it. */
  readonly on: string;
  readonly medium: MediumKind;
  /** Whether the medium reports every unicast that fails. */
  readonly notices: boolean;
  /** Starts the hosts and the medium. */
  build(site: Site, collector: TelemetryCollector): Promise<Parts>;
}

interface Parts {
  /** Each node is in exactly one. */
  readonly groups: readonly { host: NodeHost; nodes: readonly number[] }[];
  readonly medium: Medium;
}
