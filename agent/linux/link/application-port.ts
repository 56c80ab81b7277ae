import type { LinkConfig } from "../../config.ts";
import { isAboutFlowFragments } from "../../core/flow.ts";
import type { Kernel } from "../../core/flow-transport.ts";
import { decodePacket, MTU, writePacket } from "../../core/ipv4.ts";
import type { MeshNode, NodePlan } from "../../core/node.ts";
import { addressOf, isGroup, isInMesh, MESH_PREFIX_LENGTH } from "../../routing/address.ts";
import type { Packet } from "../../routing/host.ts";
import {
  bringUp,
  createDevice,
  freeName,
  indexOf,
  leaveToNamespace,
  mtuOf,
  setMtu,
  setNetSysctl,
} from "../sys/interfaces.ts";
import { libc } from "../sys/libc.ts";
import { Netlink } from "../sys/netlink.ts";
import type { RealTime } from "../sys/real-time.ts";
import { groupRoutes, narrowMeshRoute, newAddress } from "./addressing.ts";
import { UdpFlowSocket } from "./flow-socket.ts";
import { GatewayRoutes } from "./gateway-routes.ts";
import { keptPacket } from "./kept-packet.ts";
import { Coalescer, finished, OFFLOAD_HEADER } from "./offloads.ts";
import { keepFromKernel } from "./path-filter.ts";

/** Room for the IP options that a protocol may add. */
const OPTION_ROOM = 40;
const outgoing = Buffer.alloc(2 ** 16);
const incoming = Buffer.alloc(OFFLOAD_HEADER + 2 ** 16);
/** The nodes of a process share it, since each takes its frames in turn. */
const coalescer = new Coalescer(libc.write);
let isFlushDue = false;

function flush(): void {
  isFlushDue = false;
  coalescer.flush();
}

/**
 * The TUN device through which applications and flows reach the mesh. It holds the node's address, and the routes to
 * the mesh.
 */
export class ApplicationPort {
  /** Undefined if no flow starts or ends here. */
  readonly kernel: Kernel | undefined;
  private readonly name = freeName("mesh");
  readonly gatewayRoutes = new GatewayRoutes(this.name);
  private readonly fd: number;
  /** Whether the device has offloads. Only the kernel medium is fast enough to gain by them. */
  private readonly offloads: boolean;
  private readonly socket: UdpFlowSocket | undefined;

  constructor(
    plan: NodePlan,
    link: LinkConfig,
    private readonly time: RealTime,
  ) {
    this.offloads = link.medium === "kernel";
    this.fd = createDevice("tun", this.name, { offloads: this.offloads });
    // On the air the mask's firewall does this, since the interface may have traffic of its own.
    if (!link.air) keepFromKernel(link.interface);
    this.configure(addressOf(plan.index), link.air?.mtu ?? mtuOf(link.interface));
    const socket = plan.flows.length > 0 || plan.sink ? new UdpFlowSocket(plan.index) : undefined;
    this.socket = socket;
    this.kernel = socket && { socket, nextOutgoing: () => this.nextOutgoing() };
  }

  listen(node: Pick<MeshNode, "originate" | "receiveAtSocket">): void {
    const { time, socket } = this;
    time.read(this.fd, (bytes, length) => {
      const packets = this.packetsIn(bytes, length);
      if (packets.length > 1) time.outbox.gather();
      for (const packet of packets) node.originate(packet);
    });
    // A packet is read as soon as it is delivered. This is for one that the kernel held back.
    if (socket) time.read(socket.fd, (bytes, length) => node.receiveAtSocket(bytes.subarray(0, length)));
  }

  deliver(packet: Packet): void {
    if (!this.offloads) {
      libc.write(this.fd, outgoing, writePacket(packet, outgoing, 0));
    } else if (coalescer.add(this.fd, packet) && !isFlushDue) {
      // This comes after the rest of the frames that were read with this one.
      isFlushDue = true;
      this.time.clock.at(this.time.clock.now(), flush);
    }
  }

  leaveToNamespace(): void {
    leaveToNamespace(this.fd);
  }

  private configure(address: number, linkMtu: number): void {
    const { name } = this;
    // "Host unreachable" comes from the node's own address.
    setNetSysctl(`ipv4/conf/${name}/accept_local`, 1);
    setNetSysctl(`ipv4/conf/${name}/forwarding`, 0);
    setMtu(name, Math.min(MTU, linkMtu));
    bringUp(name);
    const index = indexOf(name);
    const narrow = linkMtu - OPTION_ROOM < MTU ? [narrowMeshRoute(index, address, linkMtu - OPTION_ROOM)] : [];
    const netlink = new Netlink("route");
    const changes = [newAddress(index, address, MESH_PREFIX_LENGTH), ...narrow, ...groupRoutes(index)];
    netlink.ask(`give ${name} its address and routes`, ...changes);
    netlink.close();
  }

  private nextOutgoing(): Packet[] | undefined {
    const length = libc.read(this.fd, incoming, incoming.length);
    return length > 0 ? this.packetsIn(incoming, length) : undefined;
  }

  private packetsIn(bytes: Buffer, length: number): Packet[] {
    const packet = this.offloads ? decodePacket(bytes, OFFLOAD_HEADER, length) : keptPacket(bytes, 0, length);
    if (!packet || isAboutFlowFragments(packet)) return [];
    const { destination } = packet;
    if (!isInMesh(destination) && !isGroup(destination) && !this.gatewayRoutes.covers(destination)) return [];
    return this.offloads ? finished(packet, bytes) : [packet];
  }
}
