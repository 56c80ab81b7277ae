import { checksum } from "../core/ipv4.ts";
import { setU16At, setU32At, u16At, u32At } from "../routing/bytes.ts";
import type { EchoReply, EchoSocket, ProbeContext, ProbeEnd } from "./context.ts";
import { MIN_PING_SIZE, type PingProbe } from "./probe.ts";

export const ECHO_REPLY = 0;
export const ECHO_REQUEST = 8;
export const ICMP_HEADER = 8;
/** Tells our requests from those of a `ping` that happens to have the same identifier. */
const MARK = 0x6d657368;
/** Seconds after which a request is forgotten. */
const PATIENCE = 300;

/** All the ping probes of one node, on one socket (RFC 792). The other end's kernel answers. */
export class Pinger implements ProbeEnd {
  private readonly socket: EchoSocket;
  /** By probe: when each unanswered request left, oldest first, by the socket's clock. */
  private readonly waiting = new Map<number, { readonly to: number; readonly sent: Map<number, number> }>();

  constructor(
    private readonly probes: readonly PingProbe[],
    private readonly context: ProbeContext,
  ) {
    for (const { id, to } of probes) this.waiting.set(id, { to, sent: new Map() });
    this.socket = context.transport.openEcho((reply) => this.take(reply));
  }

  begin(): void {
    for (const probe of this.probes) this.schedule(probe, 0);
  }

  crash(): void {
    for (const { sent } of this.waiting.values()) sent.clear();
  }

  finish(): void {
    this.socket.close();
  }

  private schedule(probe: PingProbe, request: number): void {
    const due = probe.start + request / probe.rate;
    if (due >= probe.stop - 1e-9) return;
    this.context.at(due, () => {
      if (this.context.up) this.send(probe, request);
      this.schedule(probe, request + 1);
    });
  }

  private send(probe: PingProbe, request: number): void {
    const { context, socket } = this;
    const message = new Uint8Array(ICMP_HEADER + probe.size);
    message[0] = ECHO_REQUEST;
    setU16At(message, 4, probe.id);
    setU16At(message, 6, request & 0xffff);
    setU32At(message, ICMP_HEADER, MARK);
    setU32At(message, ICMP_HEADER + 4, request);
    setU16At(message, 2, checksum(message, 0, message.length));
    const [t, left] = [context.now(), socket.now()];
    socket.send(probe, message);
    context.emit({ type: "ping", t, node: context.node, probe: probe.id, request });
    const sent = this.waiting.get(probe.id)?.sent.set(request, left);
    for (const [old, at] of sent ?? []) {
      if (left - at < PATIENCE) break;
      sent?.delete(old);
    }
  }

  private take({ from, message, arrived }: EchoReply): void {
    const { context } = this;
    if (message.length < ICMP_HEADER + MIN_PING_SIZE || message[0] !== ECHO_REPLY) return;
    if (u32At(message, ICMP_HEADER) !== MARK || checksum(message, 0, message.length) !== 0) return;
    const probe = u16At(message, 4);
    const request = u32At(message, ICMP_HEADER + 4);
    const waiting = this.waiting.get(probe);
    const sent = waiting?.sent.get(request);
    if (!waiting || sent === undefined || from !== waiting.to) return;
    waiting.sent.delete(request);
    context.emit({ type: "ping", t: context.now(), node: context.node, probe, request, rtt: arrived - sent });
  }
}
