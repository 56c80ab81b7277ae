import { checksum, ICMP } from "../core/ipv4.ts";
import { sinceArrival } from "../linux/sys/arrival.ts";
import { libc, whenReadable } from "../linux/sys/libc.ts";
import { SOCK_RAW, setOption, socketAddress } from "../linux/sys/sockets.ts";
import { monotonic } from "../monotonic.ts";
import { addressOf } from "../routing/address.ts";
import type { ProbeContext, ProbeEnd } from "./context.ts";
import { MIN_PING_SIZE, type PingProbe } from "./probe.ts";

const ECHO_REPLY = 0;
const ECHO_REQUEST = 8;
const ICMP_HEADER = 8;
/** Tells our requests from those of a `ping` that happens to have the same identifier. */
const MARK = 0x6d657368;
/** Seconds after which a request is forgotten. */
const PATIENCE = 300;

const incoming = Buffer.alloc(2 ** 16);

/** All the ping probes of one node, on one raw socket (RFC 792). The other end's kernel answers. */
export class Pinger implements ProbeEnd {
  private readonly fd: number;
  private readonly stopReading: () => void;
  /** By probe: when each unanswered request left, oldest first, by a clock that is never corrected. */
  private readonly waiting = new Map<number, { readonly to: number; readonly sent: Map<number, number> }>();

  constructor(
    private readonly probes: readonly PingProbe[],
    private readonly context: ProbeContext,
  ) {
    for (const { id, to } of probes) this.waiting.set(id, { to, sent: new Map() });
    this.fd = context.socket(SOCK_RAW, ICMP);
    sinceArrival(this.fd);
    this.stopReading = whenReadable(this.fd, () => this.read());
  }

  begin(): void {
    for (const probe of this.probes) this.schedule(probe, 0);
  }

  crash(): void {
    for (const { sent } of this.waiting.values()) sent.clear();
  }

  finish(): void {
    this.stopReading();
    libc.close(this.fd);
  }

  private schedule(probe: PingProbe, request: number): void {
    const due = probe.start + request / probe.rate;
    if (due >= probe.stop - 1e-9) return;
    this.context.at(due, () => {
      if (this.context.up) this.send(probe, request);
      this.schedule(probe, request + 1);
    });
  }

  private send({ id, to, size, tos }: PingProbe, request: number): void {
    const { context, fd } = this;
    const message = Buffer.alloc(ICMP_HEADER + size);
    message[0] = ECHO_REQUEST;
    message.writeUInt16BE(id, 4);
    message.writeUInt16BE(request & 0xffff, 6);
    message.writeUInt32BE(MARK, ICMP_HEADER);
    message.writeUInt32BE(request, ICMP_HEADER + 4);
    message.writeUInt16BE(checksum(message, 0, message.length), 2);
    const address = socketAddress(addressOf(to));
    setOption(fd, "IP_TOS", tos);
    const [t, left] = [context.now(), monotonic()];
    // A request for which the kernel has no route is one more that goes unanswered.
    libc.sendto(fd, message, message.length, 0, address, address.length);
    context.emit({ type: "ping", t, node: context.node, probe: id, request });
    const sent = this.waiting.get(id)?.sent.set(request, left);
    for (const [old, at] of sent ?? []) {
      if (left - at < PATIENCE) break;
      sent?.delete(old);
    }
  }

  private read(): void {
    const length = libc.read(this.fd, incoming, incoming.length);
    // By the kernel's stamp, since this thread may have been busy with a TCP flow.
    const waited = Math.max(sinceArrival(this.fd) ?? 0, 0);
    const [came, t] = [monotonic() - waited, this.context.now()];
    const message = incoming.subarray(4 * (incoming.readUInt8(0) & 0xf), Math.max(length, 0));
    if (message.length < ICMP_HEADER + MIN_PING_SIZE || message[0] !== ECHO_REPLY) return;
    if (message.readUInt32BE(ICMP_HEADER) !== MARK || checksum(message, 0, message.length) !== 0) return;
    const probe = message.readUInt16BE(4);
    const request = message.readUInt32BE(ICMP_HEADER + 4);
    const waiting = this.waiting.get(probe);
    const sent = waiting?.sent.get(request);
    if (!waiting || sent === undefined || incoming.readUInt32BE(12) !== addressOf(waiting.to)) return;
    waiting.sent.delete(request);
    this.context.emit({ type: "ping", t, node: this.context.node, probe, request, rtt: came - sent });
  }
}
