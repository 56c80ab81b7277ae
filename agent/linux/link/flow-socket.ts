import { constants } from "node:os";
import koffi from "koffi";
import {
  FLOW_PORT,
  type Flow,
  MAX_FLOW_SIZE,
  MIN_FLOW_SIZE,
  type PacketId,
  packetIdIn,
  writeFlowPayload,
} from "../../core/flow.ts";
import type { FlowSocket } from "../../core/flow-transport.ts";
import { addressOf } from "../../routing/address.ts";
import type { DropCause } from "../../routing/host.ts";
import { check, libc, NONBLOCK_CLOEXEC } from "../sys/libc.ts";
import {
  anyAddress,
  bindTo,
  familyOf,
  SOCK_DGRAM,
  SOL_SOCKET,
  setOption,
  setTos,
  socketAddress,
  socketAddressOf,
} from "../sys/sockets.ts";

const SO_MEMINFO = 55;
const SK_MEMINFO_DROPS = 8;
/** Never set "don't fragment", and fragment at the interface's MTU, whatever a route or an ICMP message says. */
const IP_PMTUDISC_OMIT = 5;

const { EAGAIN, ENOBUFS, EPERM } = constants.errno;
const REFUSALS = new Map<number, DropCause>([
  [EAGAIN, "queue-full"],
  [ENOBUFS, "queue-full"],
  [EPERM, "not-sent"],
]);

const outgoing = Buffer.alloc(MAX_FLOW_SIZE);
const incoming = Buffer.alloc(MIN_FLOW_SIZE);

/** The UDP socket at which a node's flows start and end, under a daemon or a protocol. */
export class UdpFlowSocket implements FlowSocket {
  readonly fd: number;
  private readonly family: number;
  private tos = 0;

  /**
   * The node must have its mesh address already. With `daemonAddresses`, which fills as they become known, flows use
   * the addresses that the nodes' daemons have chosen.
   */
  constructor(
    node: number,
    private readonly daemonAddresses?: ReadonlyMap<number, string>,
  ) {
    const local = daemonAddresses ? anyAddress(FLOW_PORT) : socketAddress(addressOf(node), FLOW_PORT);
    this.family = familyOf(local);
    this.fd = check(libc.socket(this.family, SOCK_DGRAM | NONBLOCK_CLOEXEC, 0), "open a UDP socket");
    bindTo(this.fd, local, `bind UDP port ${FLOW_PORT}, which flows use`);
    setOption(this.fd, "SO_RCVBUF", 2 ** 21);
    setOption(this.fd, "SO_SNDBUF", 2 ** 21);
    setOption(this.fd, "IP_MTU_DISCOVER", IP_PMTUDISC_OMIT);
  }

  send(flow: Flow, seq: number): DropCause | undefined {
    const to = this.addressOf(flow.to);
    if (!to) return "no-address";
    if (flow.tos !== this.tos) setTos(this.fd, this.family, flow.tos);
    this.tos = flow.tos;
    writeFlowPayload(flow, seq, outgoing, 0);
    if (libc.sendto(this.fd, outgoing, flow.size, 0, to, to.length) >= 0) return undefined;
    return REFUSALS.get(koffi.errno()) ?? "no-route";
  }

  /** It passes over the datagrams that applications send to the port. */
  next(): PacketId | undefined {
    for (;;) {
      const length = libc.read(this.fd, incoming, incoming.length);
      if (length < 0) return undefined;
      const id = packetIdIn(incoming.subarray(0, length));
      if (id) return id;
    }
  }

  /** Datagrams that were lost, in all, because they were not read in time. */
  drops(): number {
    const memory = new Uint32Array(SK_MEMINFO_DROPS + 1);
    libc.getsockopt(this.fd, SOL_SOCKET, SO_MEMINFO, memory, Uint32Array.of(memory.byteLength));
    return memory[SK_MEMINFO_DROPS] as number;
  }

  private addressOf(node: number): Buffer | undefined {
    if (!this.daemonAddresses) return socketAddress(addressOf(node), FLOW_PORT);
    const text = this.daemonAddresses.get(node);
    return text === undefined ? undefined : socketAddressOf(text, FLOW_PORT);
  }
}
