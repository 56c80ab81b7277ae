import { readdirSync, readFileSync } from "node:fs";
import type { LinkConfig } from "../../config.ts";
import { writePacket } from "../../core/ipv4.ts";
import { isInMesh, MESH_PREFIX_LENGTH } from "../../routing/address.ts";
import { type Address, BROADCAST, type Packet } from "../../routing/host.ts";
import { undoLater } from "../../supervisor/undo.ts";
import {
  bringUp,
  createDevice,
  freeName,
  leaveToNamespace,
  mtuOf,
  setAddress,
  setMtu,
  setNetSysctl,
} from "../sys/interfaces.ts";
import { libc } from "../sys/libc.ts";
import type { RealTime } from "../sys/real-time.ts";
import { keptPacket } from "./kept-packet.ts";

/** Room for the IP options that a protocol may add. */
const OPTION_ROOM = 40;
const SETTINGS = "/proc/sys/net/ipv4/conf";
const [STRICT, LOOSE] = [1, 2];
const outgoing = Buffer.alloc(2 ** 16);

/** The TUN device through which applications reach the mesh. It holds the node's address, and the route to the mesh. */
export class ApplicationPort {
  private readonly name = freeName("mesh");
  private readonly fd = createDevice("tun", this.name);

  constructor(
    address: Address,
    link: LinkConfig,
    private readonly time: RealTime,
  ) {
    const { name } = this;
    // On the air the mask's firewall does this, since the interface may have traffic of its own.
    if (!link.air) keepFromKernel(link.interface);
    // "Host unreachable" comes from the node's own address.
    setNetSysctl(`ipv4/conf/${name}/accept_local`, 1);
    setNetSysctl(`ipv4/conf/${name}/forwarding`, 0);
    setMtu(name, Math.min(1500, (link.air?.mtu ?? mtuOf(link.interface)) - OPTION_ROOM));
    setAddress(name, address, MESH_PREFIX_LENGTH);
    bringUp(name);
  }

  listen(originate: (packet: Packet) => void): void {
    this.time.read(this.fd, (bytes, length) => {
      const packet = keptPacket(bytes, 0, length);
      if (packet && isForMesh(packet.destination)) originate(packet);
    });
  }

  deliver(packet: Packet): void {
    libc.write(this.fd, outgoing, writePacket(packet, outgoing, 0));
  }

  leaveToNamespace(): void {
    leaveToNamespace(this.fd);
  }
}

function isForMesh(destination: Address): boolean {
  return destination === BROADCAST || isInMesh(destination);
}

/**
 * The kernel sees the mesh interface's packets too. Its route back to their source is the TUN, so strict reverse path
 * filtering makes it drop them, where it would otherwise deliver each a second time or forward it.
 */
function keepFromKernel(meshInterface: string): void {
  // An interface goes by the greater of its own value and that of "all". The others keep theirs as their own.
  if (pathFilterOf("all") === LOOSE) {
    for (const name of readdirSync(SETTINGS)) if (name !== meshInterface) setPathFilter(name, LOOSE);
    setPathFilter("all", 0);
  }
  setPathFilter(meshInterface, STRICT);
}

function pathFilterOf(name: string): number {
  return Number(readFileSync(`${SETTINGS}/${name}/rp_filter`, "utf8"));
}

function setPathFilter(name: string, value: number): void {
  const old = pathFilterOf(name);
  if (old === value) return;
  undoLater(["sh", "-c", '[ ! -e "$1" ] || echo "$2" >"$1"', "meshbed", `${SETTINGS}/${name}/rp_filter`, `${old}`]);
  setNetSysctl(`ipv4/conf/${name}/rp_filter`, value);
}
