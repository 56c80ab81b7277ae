import type { PingEvent, TcpEvent } from "../core/events.ts";
import type { Probe, TcpProbe } from "./probe.ts";

/** What a node gives the ends of its probes. */
export interface ProbeContext {
  readonly node: number;
  readonly up: boolean;
  readonly transport: Transport;
  /** Experiment time. */
  now(): number;
  /** Acts at that time or just after, unless the run has ended. */
  at(time: number, action: () => void): void;
  emit(event: TcpEvent | PingEvent): void;
}

/** One end of one or more probes. Its constructor takes what it needs of the transport, so that a refusal comes early. */
export interface ProbeEnd {
  /** Puts its work on the clock. */
  begin(): void;
  /** Its node has gone down. */
  crash?(): void;
  /** The run has ended: it reports what it has not yet, and goes quiet. */
  finish(): void;
}

/** A node's TCP and ICMP: Linux's own, or the simulator's model of them. Nothing is reported after a `close`. */
export interface Transport {
  /** Opens the probe's connection and keeps it full. Closing it sends a reset. */
  connect(probe: TcpProbe, listener: ConnectionListener): { close(): void };
  /** Accepts one connection from the probe's sender. */
  listen(probe: TcpProbe, listener: StreamListener): Stream;
  openEcho(answered: (reply: EchoReply) => void): EchoSocket;
}

export interface ConnectionListener {
  connected(): void;
  /** With no error, the receiver closed the connection. */
  ended(error?: string): void;
}

export interface StreamListener {
  connected(): void;
  /** `intact` is whether they are the bytes that were sent. */
  received(bytes: number, intact: boolean): void;
  ended(): void;
}

export interface Stream {
  close(how: "fin" | "reset"): void;
}

export interface EchoSocket {
  /** Seconds on a clock that is never corrected. */
  now(): number;
  send(probe: Probe, message: Uint8Array): void;
  close(): void;
}

/** An ICMP message, with the node that sent it and the socket's time when it arrived. */
export interface EchoReply {
  readonly from: number;
  readonly message: Uint8Array;
  readonly arrived: number;
}
