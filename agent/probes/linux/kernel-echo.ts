import { checksum, ICMP } from "../../core/ipv4.ts";
import { sinceArrival } from "../../linux/sys/arrival.ts";
import { libc, whenReadable } from "../../linux/sys/libc.ts";
import { AF_INET, AF_INET6, familyOf, setOption, socketAddressOf } from "../../linux/sys/sockets.ts";
import { monotonic } from "../../monotonic.ts";
import { setU16At, u16At } from "../../routing/bytes.ts";
import type { EchoReply, EchoSocket } from "../context.ts";
import { ECHO_REPLY } from "../pinger.ts";
import type { Probe } from "../probe.ts";

const ICMPV6 = { protocol: 58, request: 128, reply: 129 } as const;
const IDENTIFIER = 4;

const incoming = Buffer.alloc(2 ** 16);

/** Echo requests on the kernel's raw sockets. To an IPv6 address they go as ICMPv6, and the replies come back as ICMP. */
export class KernelEcho implements EchoSocket {
  readonly now = monotonic;
  /** By family. */
  private readonly sockets = new Map<number, { readonly fd: number; stop(): void }>();
  /** By the identifier of their requests, which is that of their probe. */
  private readonly destinations = new Map<number, number>();

  constructor(
    private readonly open: (family: number, protocol: number) => number,
    private readonly addressOf: (node: number) => string | undefined,
    private readonly answered: (reply: EchoReply) => void,
  ) {
    this.socketOf(AF_INET);
  }

  /** A request for which there is no address or no route is one more that goes unanswered. */
  send({ id, to, tos }: Probe, message: Uint8Array): void {
    const text = this.addressOf(to);
    if (text === undefined) return;
    const address = socketAddressOf(text);
    const isIpv6 = familyOf(address) === AF_INET6;
    const fd = this.socketOf(familyOf(address));
    this.destinations.set(id, to);
    setOption(fd, isIpv6 ? "IPV6_TCLASS" : "IP_TOS", tos);
    // The kernel makes ICMPv6's checksum.
    libc.sendto(fd, isIpv6 ? message.with(0, ICMPV6.request) : message, message.length, 0, address, address.length);
  }

  close(): void {
    for (const { fd, stop } of this.sockets.values()) {
      stop();
      libc.close(fd);
    }
  }

  private socketOf(family: number): number {
    const known = this.sockets.get(family);
    if (known) return known.fd;
    const fd = this.open(family, family === AF_INET ? ICMP : ICMPV6.protocol);
    sinceArrival(fd);
    this.sockets.set(family, { fd, stop: whenReadable(fd, () => this.receive(fd, family)) });
    return fd;
  }

  private receive(fd: number, family: number): void {
    const length = Math.max(libc.read(fd, incoming, incoming.length), 0);
    // By the kernel's stamp, since this thread may have been busy with a TCP flow.
    const arrived = monotonic() - Math.max(sinceArrival(fd) ?? 0, 0);
    // Only an IPv4 socket gives the IP header.
    const message = incoming.subarray(family === AF_INET ? 4 * (incoming.readUInt8(0) & 0xf) : 0, length);
    const from = this.destinations.get(u16At(message, IDENTIFIER));
    if (from === undefined || (family === AF_INET6 && message[0] !== ICMPV6.reply)) return;
    if (family === AF_INET6) {
      message.set([ECHO_REPLY, 0, 0, 0]);
      setU16At(message, 2, checksum(message, 0, message.length));
    }
    this.answered({ from, message, arrived });
  }
}
