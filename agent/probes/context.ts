import type { PingEvent, TcpEvent } from "../core/events.ts";

/** What the probes' thread gives the end of a probe: its node, and experiment time. */
export interface ProbeContext {
  readonly node: number;
  readonly up: boolean;
  now(): number;
  /** Acts at that time or just after, unless the run has ended. */
  at(time: number, action: () => void): void;
  /** A new IPv4 socket of the node, which does not block. */
  socket(type: number, protocol: number): number;
  emit(event: TcpEvent | PingEvent): void;
}

/** One end of one or more probes. Its constructor takes what it needs of the kernel, so that a refusal comes early. */
export interface ProbeEnd {
  /** Puts its work on the clock. */
  begin(): void;
  /** Its node has gone down. */
  crash?(): void;
  /** The run has ended: it reports what it has not yet, and goes quiet. */
  finish(): void;
}
