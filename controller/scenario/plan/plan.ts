import type { Command, Task } from "../../../agent/config.ts";
import type { Flow } from "../../../agent/core/flow.ts";
import type { Probe } from "../../../agent/probes/probe.ts";
import type { Setting, Settings } from "../../../agent/routing/parameters.ts";
import type { HostLateness } from "../../radio/late-links.ts";
import type { Radio } from "../../radio/settings.ts";
import type { Position } from "../../world/track.ts";
import type { LinkEdit, Span, World } from "../../world/world.ts";

/**
 * An experiment with nothing left random or implicit. It is plain JSON, with no Infinity, and run folders store it.
 * Nodes are named by their place in `nodes`. Times are seconds from the start of the run.
 */
export interface Plan {
  readonly name: string;
  /** What the scenario is for. */
  readonly description?: string | undefined;
  readonly duration: number;
  readonly seed: number;
  readonly nodes: readonly PlannedNode[];
  readonly world: World;
  /** Where on Earth the position [0, 0] is, in degrees. */
  readonly origin?: readonly [latitude: number, longitude: number] | undefined;
  readonly radio: Radio;
  /** Set if multicast crosses hops. Otherwise it reaches neighbours. */
  readonly multicast?: "smf" | undefined;
  /** Each stops no later than `duration`. */
  readonly flows: readonly Flow[];
  /** The TCP and ping flows, if there are any. Each stops no later than `duration`. */
  readonly probes?: readonly Probe[] | undefined;
  /** In order of time. */
  readonly events: readonly PlannedEvent[];
  readonly expect: readonly Expectation[];
  /** Users' protocols by name, each bundled into the text of one ES module. */
  readonly modules: Readonly<Record<string, string>>;
  /** Where each of them was written, for messages. */
  readonly origins?: Readonly<Record<string, ModuleOrigin>> | undefined;
  /** Seconds between samples of routes, protocol state and neighbours; 0 for none. */
  readonly sample: number;
  /** What to check before trusting the result. */
  readonly warnings: readonly string[];
  /** Set for a twin on the virtual clock: its randomness, and the lateness of the run that it stands for. */
  readonly twin?: { readonly draw: number; readonly lateness?: HostLateness | undefined } | undefined;
}

/** A module's file, and its source map unless the file was bundled already. A source that is not the user's is "". */
export interface ModuleOrigin {
  readonly file: string;
  readonly sources?: readonly string[];
  readonly mappings?: string;
}

export interface PlannedNode {
  readonly name: string;
  /** `protocol` is a key of the plan's `modules`, or one of ours, or "command" where there is a `daemon`. */
  readonly routing: { readonly protocol: string; readonly settings: Settings; readonly daemon?: Daemon | undefined };
  /** Set if the scenario gives the node an image, a command, or anything for its programs. */
  readonly container?: Container | undefined;
  /** When the node exists, in order, if not throughout. */
  readonly present?: readonly Span[] | undefined;
  /** The range from which its power in `radio.nodes` was worked out, if it was. */
  readonly range?: number | undefined;
}

/** A program that keeps the kernel's routes, in place of the agent's routing and forwarding. */
export interface Daemon {
  readonly command: Command;
  /** The interface that it makes, if flows are to use that and its address. */
  readonly interface?: string | undefined;
  /** Its packets are those that match any of these, if the scenario says which they are. */
  readonly control?: readonly ControlTraffic[] | undefined;
  /** The protocol that stands for it in the simulator. */
  readonly twin?: { readonly protocol: string; readonly settings: Settings } | undefined;
}

/** Packets of an IP protocol, over IPv4 or IPv6; for UDP and TCP, those from or to a port. */
export interface ControlTraffic {
  readonly protocol: number;
  readonly port?: number | undefined;
}

export interface Container {
  readonly image?: string | undefined;
  readonly command?: Command | undefined;
  readonly env: Readonly<Record<string, string>>;
  /** Each has a target of its own. */
  readonly mounts: readonly Mount[];
  /** Absolute paths of folders that start empty and are the node's own. */
  readonly private?: readonly string[] | undefined;
  /** By the name of the file: a path in the node's own folder, or an absolute one. */
  readonly templates?: Readonly<Record<string, { readonly text: string }>> | undefined;
  readonly ports?: readonly Port[] | undefined;
}

/** A TCP port of a node, and the port of this machine's loopback that leads to it. */
export interface Port {
  readonly published: number;
  readonly target: number;
}

/** Both paths are absolute. */
export interface Mount {
  readonly source: string;
  readonly target: string;
  readonly readOnly: boolean;
}

export type Action =
  | { readonly type: "cut" | "mend"; readonly a: number; readonly b: number }
  | { readonly type: "link"; readonly a: number; readonly b: number; readonly changes: LinkEdit }
  | { readonly type: "crash" | "restart"; readonly node: number }
  | { readonly type: "move"; readonly node: number; readonly to: Position }
  | { readonly type: "configure"; readonly node: number; readonly changes: Readonly<Record<string, Setting>> }
  | (Task & { readonly type: "exec"; readonly node: number });

export type PlannedEvent = Action & { readonly at: number };

export type Operator = "<" | "<=" | "==" | "!=" | ">=" | ">";

/** Delivery is a fraction, goodput is in bit/s, and times are in seconds. */
export type Figure =
  | "delivery"
  | `${"delay" | "rtt"}${"Mean" | "P50" | "P95"}`
  | "recovery"
  | "controlPackets"
  | "controlBytes"
  | "overhead"
  | "goodput"
  | "bytes"
  | "completion"
  | "exit";

export type OutputTest = "contains" | "lacks" | "matches";

/** What an expectation is about. It has at most one of these, and with none it is about the whole run. */
export interface Subject {
  readonly flow?: number | undefined;
  readonly probe?: number | undefined;
  /** The events at this time. */
  readonly after?: number | undefined;
  readonly command?: { readonly node: number; readonly name: string } | undefined;
}

/** `text` is the expectation as the user would write it, such as "delivery >= 90%". */
export type Expectation = Subject & { readonly text: string } & (
    | { readonly kind: "twin"; readonly verdict: "agrees" | "differs" }
    | { readonly kind: "figure"; readonly figure: Figure; readonly operator: Operator; readonly value: number }
    | { readonly kind: "intact" }
    | { readonly kind: "output"; readonly test: OutputTest; readonly pattern: string }
  );

export type MediumKind = "radio" | "kernel" | "air";
