import type { LinkConfig } from "../../config.ts";
import { isAboutFlowFragments } from "../../core/flow.ts";
import type { Kernel } from "../../core/flow-transport.ts";
import { MTU, writePacket } from "../../core/ipv4.ts";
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
import { keptPacket } from "./kept-packet.ts";
import { keepFromKernel } from "./path-filter.ts";

/** Room for the IP options that a protocol may add. */
const OPTION_ROOM = 40;
const outgoing = Buffer.alloc(2 ** 16);
const incoming = Buffer.alloc(2 ** 16);

/**
 * The TUN device through which applications and flows reach the mesh. It holds the node's address, and the routes to
 * the mesh.
 */
export class ApplicationPort {
  /** Undefined if no flow starts or ends here. */
  readonly kernel: Kernel | undefined;
  private readonly name = freeName("mesh");
  private readonly fd = createDevice("tun", this.name);
  private readonly socket: UdpFlowSocket | undefined;

  constructor(
    plan: NodePlan,
    link: LinkConfig,
    private readonly time: RealTime,
  ) {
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
      const packet = packetForMesh(bytes, length);
      if (packet) node.originate(packet);
    });
    // A packet is read as soon as it is delivered. This is for one that the kernel held back.
    if (socket) time.read(socket.fd, (bytes, length) => node.receiveAtSocket(bytes.subarray(0, length)));
  }

  deliver(packet: Packet): void {
    libc.write(this.fd, outgoing, writePacket(packet, outgoing, 0));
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

  private nextOutgoing(): Packet | undefined {
    for (;;) {
      const length = libc.read(this.fd, incoming, incoming.length);
      if (length <= 0) return undefined;
      const packet = packetForMesh(incoming, length);
      if (packet) return packet;
    }
  }
}

function packetForMesh(bytes: Buffer, length: number): Packet | undefined {
  const packet = keptPacket(bytes, 0, length);
  if (!packet || isAboutFlowFragments(packet)) return undefined;
  return isInMesh(packet.destination) || isGroup(packet.destination) ? packet : undefined;
}
