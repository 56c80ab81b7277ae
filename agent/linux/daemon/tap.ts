import { close } from "node:fs";
import { addressOfBytes, check, LONG, libc } from "../sys/libc.ts";
import { EVERY_ETHERTYPE, openPacketSocket, takeOverflows } from "../sys/packet-socket.ts";
import { longs, SOL_SOCKET } from "../sys/sockets.ts";
import type { Instruction } from "./traffic.ts";

const SO_ATTACH_FILTER = 26;

const bytes = Buffer.alloc(2 ** 16);

/** A copy of the frames that pass the mesh interface of a node whose kernel forwards. */
export class InterfaceTap {
  private readonly socket: number;
  private readonly stop: () => void;
  private overflows = 0;

  constructor(meshInterface: string, filter: readonly Instruction[] | undefined, watch: (fd: number) => () => void) {
    this.socket = openPacketSocket(meshInterface, EVERY_ETHERTYPE);
    if (filter) attach(this.socket, filter);
    this.stop = watch(this.socket);
  }

  /** The next frame that came in or went out. It is good until the next call. */
  next(): Buffer | undefined {
    const length = libc.read(this.socket, bytes, bytes.length);
    return length > 0 ? bytes.subarray(0, length) : undefined;
  }

  /** Frames that were lost, in all, because they were not read in time. */
  drops(): number {
    this.overflows += takeOverflows(this.socket);
    return this.overflows;
  }

  close(): Promise<void> {
    this.stop();
    return new Promise((resolve) => close(this.socket, () => resolve()));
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
