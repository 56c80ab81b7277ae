import type { AgentConfig } from "../../../agent/config.ts";
import type { Timebase } from "../../../agent/monotonic.ts";
import type { Radio } from "../../radio/settings.ts";
import type { Plan } from "../../scenario/plan/plan.ts";
import type { Timed } from "../../scenario/plan/timeline.ts";
import type { LinkEvent, World, WorldChange } from "../../world/world.ts";
import type { MediumReport } from "../lifecycle/evidence.ts";

/** The fabric is the first process of a run's private namespaces. It holds the nodes' networks and their medium. */
export interface FabricMethods {
  /** Makes these nodes' namespaces, and returns the path of each. `hosts` becomes their /etc/hosts. */
  createNodes(nodes: readonly number[], hosts: string): string[];
  /** Opens a socket on which these nodes' containers will send their namespace handles. */
  expectNodes(nodes: readonly number[], socket: string): void;
  /** Resolves once they all have. */
  adoptNodes(): Promise<void>;
  createMedium(kind: "radio" | "kernel", setup: MediumSetup): Promise<void>;
  /** With `node`, the whole process is in that node's namespace. `log` is a file for its output. */
  startAgent(program: string, config: AgentConfig, log: string, node: number | null): void;
  start(timebase: Timebase): Promise<void>;
  prepare(edit: LinkEvent): Promise<void>;
  apply(change: Timed<WorldChange>): void;
  finish(end: number): Promise<MediumReport>;
}

export interface ControllerMethods {
  agentEnded(nodes: readonly number[], how: string, log: string): void;
}

export interface MediumSetup {
  readonly world: World;
  readonly radio: Radio;
  readonly seed: number;
  readonly duration: number;
  /** The nodes that get back their queue for a neighbour when a frame for it fails. */
  readonly purging?: readonly number[] | undefined;
  readonly changes: readonly Timed<WorldChange>[];
  /** A socket on which the radio medium serves the nodes that are devices. */
  readonly remoteNodes?: string | undefined;
  /** Whether any node runs a routing daemon. */
  readonly daemons: boolean;
  readonly twin?: Plan["twin"];
}
