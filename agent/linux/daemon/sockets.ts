import { close } from "node:fs";
import { constants } from "node:os";
import koffi from "koffi";
import { FLOW_PORT, MIN_FLOW_SIZE } from "../../core/flow.ts";
import { IpPacket, UDP, writePacket } from "../../core/ipv4.ts";
import { UDP_HEADER } from "../../core/udp.ts";
import type { Address, DropCause, Packet } from "../../routing/host.ts";
import { sinceArrival } from "../sys/arrival.ts";
import { addressOfBytes, check, LONG, libc, NONBLOCK_CLOEXEC, whenReadable } from "../sys/libc.ts";
import { EVERY_ETHERTYPE, openPacketSocket, takeOverflows } from "../sys/packet-socket.ts";
import { AF_INET, longs, SOCK_DGRAM, SOCK_RAW, SOL_SOCKET, setOption, socketAddress } from "../sys/sockets.ts";
import type { Instruction } from "./traffic.ts";

const IPPROTO_RAW = 255;
const SO_ATTACH_FILTER = 26;
const SO_MEMINFO = 55;
const SK_MEMINFO_DROPS = 8;

const bytes = Buffer.alloc(2 ** 16 + UDP_HEADER);
const payload = bytes.subarray(UDP_HEADER);

/** How an agent takes part where the kernel forwards: it sends and receives flows, and watches the mesh interface. */
export class DaemonSockets {
  private readonly tap: number;
  private readonly source = check(libc.socket(AF_INET, SOCK_RAW | NONBLOCK_CLOEXEC, IPPROTO_RAW), "open a raw socket");
  private readonly sink = check(libc.socket(AF_INET, SOCK_DGRAM | NONBLOCK_CLOEXEC, 0), "open a UDP socket");
  private readonly stops: (() => void)[];
  private overflows = 0;

  constructor(
    meshInterface: string,
    private readonly address: Address,
    filter: readonly Instruction[] | undefined,
    readable: () => void,
  ) {
    this.tap = openPacketSocket(meshInterface, EVERY_ETHERTYPE);
    if (filter) attach(this.tap, filter);
    const local = socketAddress(0, FLOW_PORT);
    check(libc.bind(this.sink, local, local.length), `bind UDP port ${FLOW_PORT}`);
    setOption(this.sink, "SO_RCVBUF", 2 ** 21);
    sinceArrival(this.sink);
    this.stops = [this.tap, this.sink].map((fd) => whenReadable(fd, readable));
  }

  /** Hands a packet to the kernel. Gives the cause if the kernel refuses it. */
  send(packet: Packet): DropCause | undefined {
    const to = socketAddress(packet.destination);
    if (libc.sendto(this.source, bytes, writePacket(packet, bytes, 0), 0, to, to.length) >= 0) return undefined;
    const { EAGAIN, ENOBUFS } = constants.errno;
    return [EAGAIN, ENOBUFS].includes(koffi.errno()) ? "queue-full" : "no-route";
  }

  /** The next frame that came in or went out. It is good until the next call of any method. */
  nextFrame(): Buffer | undefined {
    const length = libc.read(this.tap, bytes, bytes.length);
    return length > 0 ? bytes.subarray(0, length) : undefined;
  }

  /** The start of the next datagram that the kernel delivered to the flows' port. */
  nextDatagram(): Packet | undefined {
    const length = libc.read(this.sink, payload, MIN_FLOW_SIZE);
    if (length < 0) return undefined;
    bytes.writeUInt16BE(FLOW_PORT, 2);
    return new IpPacket(0, this.address, UDP, Buffer.from(bytes.subarray(0, UDP_HEADER + length)));
  }

  /** Seconds since the kernel had the last datagram that was read. */
  sinceDatagram(): number {
    return sinceArrival(this.sink) ?? 0;
  }

  /** What was lost, in all, because it was not read in time. */
  drops(): number {
    const memory = new Uint32Array(SK_MEMINFO_DROPS + 1);
    libc.getsockopt(this.sink, SOL_SOCKET, SO_MEMINFO, memory, Uint32Array.of(memory.byteLength));
    this.overflows += takeOverflows(this.tap);
    return this.overflows + (memory[SK_MEMINFO_DROPS] as number);
  }

  close(): Promise<void> {
    for (const stop of this.stops) stop();
    return new Promise((resolve) => close(this.tap, () => resolve()));
  }
}

/** `struct sock_fprog` is a length and a pointer. The instructions lie after it here. */
function attach(socket: number, program: readonly Instruction[]): void {
  const start = 16;
  const fprog = Buffer.alloc(start + 8 * program.length);
  fprog.set(longs(program.length, addressOfBytes(fprog) + BigInt(start)));
  for (const [at, [code, ifTrue, ifFalse, constant]] of program.entries()) {
    fprog.set([code, 0, ifTrue, ifFalse], start + 8 * at);
    fprog.writeUInt32LE(constant, start + 8 * at + 4);
  }
  check(libc.setsockopt(socket, SOL_SOCKET, SO_ATTACH_FILTER, fprog, 2 * LONG), "filter a packet socket");
}
