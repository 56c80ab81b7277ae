import type { Logger } from "pino";
import type { AgentConfig, LinkConfig, NodeConfig } from "../../agent/config.ts";
import type { Timebase } from "../../agent/monotonic.ts";
import type { Health, Lateness } from "../../agent/telemetry/lateness.ts";
import type { MediumKind, Plan } from "../scenario/plan/plan.ts";
import type { Timed } from "../scenario/plan/timeline.ts";
import type { WorldChange } from "../world/world.ts";
import type { Fabric } from "./fabric/client.ts";

/** What a run lends its hosts and its medium. */
export interface Site {
  readonly id: string;
  readonly plan: Plan;
  readonly medium: MediumKind;
  /** A private folder for sockets and the like, which goes when the run does. */
  readonly scratch: string;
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

/** Where nodes live. */
export interface Host {
  /** Gives each node a place, in which the medium can then put its interface. */
  prepare(): Promise<void>;
  /** Starts an agent for each node. The run waits for them to say over MQTT that they are ready. */
  launch(agent: Omit<AgentConfig, "nodes">, nodes: readonly NodeConfig[]): Promise<void>;
  /** Starts a program on a node: a shell if `command` is empty. */
  open(
    node: number,
    command: readonly string[],
    terminal: TerminalSize | undefined,
    user: SessionUser,
  ): Promise<Session>;
}

/** A host of virtual nodes also runs the process that holds their medium. */
export interface VirtualHost extends Host {
  readonly fabric: Fabric;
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
  /** A change that is not in the plan. */
  apply(change: Timed<WorldChange>): Promise<void>;
  /** Resolves once experiment time has reached `end`, or the end of the plan if that comes first. */
  finish(end: number): Promise<MediumReport>;
}

export interface MediumReport extends Health {
  /** From when a link was to change to when it had. */
  readonly linkChanges: Lateness;
  /** What the medium could not do as asked. */
  readonly warnings?: readonly string[] | undefined;
  /** The flows' packets that were still waiting in the medium at the end. */
  readonly queued: readonly {
    readonly node: number;
    readonly peer: number;
    readonly flow: number;
    readonly seq: number;
  }[];
}
