/** A flow through a node's own TCP or ICMP. Unlike a `Flow`, it has no place in the packet ledger. */
export type Probe = TcpProbe | PingProbe;

interface Ends {
  /** Its place in the plan's list of probes. */
  readonly id: number;
  readonly from: number;
  readonly to: number;
  readonly start: number;
  readonly stop: number;
  readonly tos: number;
}

/** One connection that sends as fast as TCP allows, until `stop`. */
export interface TcpProbe extends Ends {
  readonly type: "tcp";
  /** It ends sooner, once so many have arrived. */
  readonly bytes?: number | undefined;
  /** The congestion control, by Linux's name for it, if the scenario names one. */
  readonly congestion?: string | undefined;
}

/** The default is fixed, since distributions differ in theirs, and a result must not depend on that. */
export function congestionOf({ congestion = "cubic" }: TcpProbe): string {
  return congestion;
}

/** Whether the node runs an end of the probe. The target of a ping only answers. */
export function hasEndAt(node: number, { type, from, to }: Probe): boolean {
  return from === node || (type === "tcp" && to === node);
}

/** Echo requests are due at start + k / rate, for as long as that is before `stop`. */
export interface PingProbe extends Ends {
  readonly type: "ping";
  readonly rate: number;
  /** Bytes after the ICMP header. */
  readonly size: number;
}

/** A TCP probe's port is this plus its id, which keeps them all below Linux's ephemeral ports. */
export const FIRST_PROBE_PORT = 20_000;
export const MAX_PROBES = 10_000;
/** A request's payload starts with a mark and its number. */
export const MIN_PING_SIZE = 8;
export const MAX_PING_SIZE = 65_507;
export const MAX_PING_RATE = 1000;
