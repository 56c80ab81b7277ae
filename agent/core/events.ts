import type { StateValue } from "../routing/host.ts";

/**
 * Telemetry. The simulator and the agents emit the same events. Nodes are named by their place in the plan.
 * Run folders store these, so a field may be added, but none may be renamed or change its meaning.
 */
export type TelemetryEvent =
  | PacketEvent
  | LifeEvent
  | CountersEvent
  | RoutesEvent
  | StateEvent
  | LogEvent
  | HeardEvent
  | CommandEvent
  | OutputEvent
  | TcpEvent
  | PingEvent
  | FrameEvent
  | RadioEvent
  | BroadcastsEvent
  | AddressEvent
  | PositionEvent;

interface Stamped {
  /** Experiment time, in seconds. */
  readonly t: number;
  readonly node: number;
}

/**
 * A step in the life of a flow's packet. Together the steps give its custody. A node takes a copy by `sent`,
 * `received` (from `peer`) or `returned` (the link gave up on `peer`). It parts with one by `forwarded` (to `peer`),
 * `delivered` or `dropped` (for `cause`). A lost acknowledgement makes two copies: one received and one returned.
 * A packet `forwarded` to no peer has gone to the node's daemon, through the daemon's own interface.
 * `queued` comes from the medium at the end of a run, for a forwarded packet that is still waiting there.
 */
export interface PacketEvent extends Stamped {
  readonly type: "sent" | "received" | "returned" | "forwarded" | "delivered" | "dropped" | "queued";
  readonly flow: number;
  readonly seq: number;
  readonly peer?: number | undefined;
  readonly cause?: string | undefined;
}

/** A node started, or stopped and lost all that it held. None is emitted for the end of the run. */
export interface LifeEvent extends Stamped {
  readonly type: "up" | "down";
}

/** Whole IP packets and their bytes. */
export type Tally = [packets: number, bytes: number];

/** What a node counted since its last such event: about once a second, and left out when all is zero. */
export interface CountersEvent extends Stamped {
  readonly type: "counters";
  /** Routing packets handed to the link, by message type. */
  readonly control: Record<string, Tally>;
  readonly controlReceived: Tally;
  /** Packets of applications, not of flows, handed to the link. */
  readonly other: Tally;
  readonly malformed: number;
}

/** How a node's routes differ from its last sample. They are empty after `up`. */
export interface RoutesEvent extends Stamped {
  readonly type: "routes";
  readonly set: readonly (readonly [destination: number, hops: number, ...nextHops: number[]])[];
  readonly removed: readonly number[];
}

/** The keys of a protocol's state that differ from its last sample. Null stands for a key that has gone. */
export interface StateEvent extends Stamped {
  readonly type: "state";
  readonly values: Record<string, StateValue>;
}

/** A line and a column of a user's bundled protocol, both from 1. */
export type SourcePosition = readonly [line: number, column: number];

/** `info` is a line of `host.log`. The other levels are mistakes of a user's protocol, and an `error` ends the run. */
export interface LogEntry {
  readonly level: "info" | "warning" | "error";
  readonly text: string;
  /** Where the mistake is, innermost first. */
  readonly stack?: readonly SourcePosition[] | undefined;
  /** When it was made, if that was before it could be seen. */
  readonly since?: number | undefined;
}

export interface LogEvent extends Stamped, LogEntry {
  readonly type: "log";
}

/** Whom a node heard since its last sample, with the mean signal where the medium measures it. */
export interface HeardEvent extends Stamped {
  readonly type: "heard";
  readonly neighbours: readonly (readonly [neighbour: number, frames: number, signalDbm: number | null])[];
}

/** A command ended. `exit` is null if it was still running when its node, its timeout or the run stopped it. */
export interface CommandEvent extends Stamped {
  readonly type: "command";
  readonly command: string;
  readonly started: number;
  readonly exit: number | null;
  readonly output: string;
  readonly name?: string | undefined;
  readonly timedOut?: true | undefined;
  /** Set if it was the node's routing daemon, which ends the run. */
  readonly daemon?: true | undefined;
  /** Set if the run was to end with it. */
  readonly ends?: true | undefined;
  /** Characters that are missing from the middle of `output`. */
  readonly omitted?: number | undefined;
}

/** The next part of what a named command printed. */
export interface OutputEvent extends Stamped {
  readonly type: "output";
  readonly name: string;
  readonly text: string;
}

/** From a TCP probe's receiver, all that it had `received` by `t`. From either end, why the transfer failed. */
export interface TcpEvent extends Stamped {
  readonly type: "tcp";
  readonly probe: number;
  readonly received?: number | undefined;
  readonly intact?: boolean | undefined;
  readonly error?: string | undefined;
}

/** An echo request left; or, with `rtt` in seconds, its first reply came. */
export interface PingEvent extends Stamped {
  readonly type: "ping";
  readonly probe: number;
  readonly request: number;
  readonly rtt?: number | undefined;
}

/** A packet on a node's mesh interface, when captures are asked for. `to` is -1 for a broadcast. */
export interface FrameEvent extends Stamped {
  readonly type: "frame";
  readonly from: number;
  readonly to: number;
  /** The IP packet, in hexadecimal. */
  readonly hex: string;
}

/** On the air medium, at time 0: how a node's interface was found just before the run. */
export interface RadioEvent extends Stamped {
  readonly type: "radio";
  readonly kind: "wired" | "wifi";
  /** Where the run's links come from. With "scenario" they are imposed by masks. */
  readonly topology: "scenario" | "gps" | "observed";
  /** Whether the protocol is told of failed transmissions. */
  readonly notices: boolean;
  /** Hertz. */
  readonly frequency?: number | undefined;
  readonly powerDbm?: number | undefined;
  /** Bits per second, if it is fixed. */
  readonly bitrate?: number | undefined;
  /** Set if a driver in the cell cannot fix its bit rate. */
  readonly adaptiveBitrate?: true | undefined;
  /** Set if the driver gives one signal for all neighbours. None is then recorded. */
  readonly sharedSignal?: true | undefined;
  /** Set for a router that has no agent, and so reports no packets. */
  readonly relay?: true | undefined;
}

/** Where links are not imposed: the frames that a node broadcast in the last second, if any. */
export interface BroadcastsEvent extends Stamped {
  readonly type: "broadcasts";
  readonly frames: number;
}

/** A daemon gave its own interface an address, at which flows reach the node from now on. */
export interface AddressEvent extends Stamped {
  readonly type: "address";
  readonly address: string;
}

/** A device's receiver gave a fix, in degrees of WGS 84. */
export interface PositionEvent extends Stamped {
  readonly type: "position";
  readonly latitude: number;
  readonly longitude: number;
}

export type Emit = (event: TelemetryEvent) => void;
