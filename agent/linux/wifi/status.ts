import { addressOfBytes, LONG, libc } from "../sys/libc.ts";
import { openPacketSocket } from "../sys/packet-socket.ts";
import { longs, recvmsg, SOL_SOCKET, setOption } from "../sys/sockets.ts";

/** The type of the control message that carries the status. */
const SCM_WIFI_STATUS = 41;
const MSG_ERRQUEUE = 0x2000;

/** A packet socket that hears nothing, and gets each unicast back with the driver's word on its acknowledgement. */
export class StatusSocket {
  readonly fd: number;
  private readonly frame = Buffer.alloc(2 ** 14);
  private readonly control = Buffer.alloc(256);
  private readonly vector = longs(addressOfBytes(this.frame), this.frame.length);

  constructor(device: string) {
    this.fd = openPacketSocket(device, 0);
    setOption(this.fd, "SO_WIFI_STATUS", 1);
  }

  /** Passes on each frame whose fate is known by now, in a buffer that is used again. */
  drain(take: (frame: Buffer, length: number, acknowledged: boolean) => void): void {
    const { control, frame } = this;
    for (;;) {
      const header = longs(0, 0, addressOfBytes(this.vector), 1, addressOfBytes(control), control.length, 0);
      const length = recvmsg(this.fd, header, MSG_ERRQUEUE);
      if (length < 0) break;
      const status = statusIn(control.subarray(0, header.readUInt32LE(5 * LONG)));
      if (status !== undefined) take(frame, length, status);
    }
    // An error of the socket's own would keep it readable for ever.
    libc.read(this.fd, frame, frame.length);
  }
}

/** struct cmsghdr: a long for the length, ints for the level and type, then the data, padded to a long. */
function statusIn(control: Buffer): boolean | undefined {
  for (let at = 0; at + LONG + 12 <= control.length; at += Math.ceil(control.readUInt32LE(at) / LONG) * LONG) {
    const [level, type] = [control.readInt32LE(at + LONG), control.readInt32LE(at + LONG + 4)];
    if (level === SOL_SOCKET && type === SCM_WIFI_STATUS) return control.readInt32LE(at + LONG + 8) !== 0;
  }
  return undefined;
}
