import { createServer, Socket } from "node:net";
import { ICMP } from "../../core/ipv4.ts";
import { sinceArrival } from "../../linux/sys/arrival.ts";
import { check, libc, NONBLOCK_CLOEXEC, whenReadable } from "../../linux/sys/libc.ts";
import { inNamespace } from "../../linux/sys/namespace.ts";
import {
  AF_INET,
  beginConnecting,
  SOCK_RAW,
  SOCK_STREAM,
  setCongestionControl,
  setOption,
  socketAddress,
} from "../../linux/sys/sockets.ts";
import { monotonic } from "../../monotonic.ts";
import { addressOf, formatAddress, nodeOf } from "../../routing/address.ts";
import type { ConnectionListener, EchoReply, EchoSocket, Stream, StreamListener, Transport } from "../context.ts";
import { congestionOf, FIRST_PROBE_PORT, type TcpProbe } from "../probe.ts";
import { contentAt, isContent } from "../stream-content.ts";

const CHUNK = 2 ** 16;
const incoming = Buffer.alloc(2 ** 16);

/** The TCP and ICMP of a node's own kernel. */
export class KernelTransport implements Transport {
  /** `namespace` is the node's, unless this thread is in it already. */
  constructor(private readonly namespace: number | undefined) {
    // Making the content takes some milliseconds, which must not be taken from a flow.
    contentAt(0, 0, 0);
  }

  connect(probe: TcpProbe, listener: ConnectionListener): { close(): void } {
    let socket: Socket | undefined;
    let isOpen = true;
    const send = (offset: number): void => {
      const { id, bytes = Infinity } = probe;
      if (!isOpen || offset >= bytes) return;
      // The kernel takes nothing before the handshake, and a chunk this small it takes at once after it.
      const chunk = contentAt(id, offset, Math.min(offset === 0 ? 1024 : CHUNK, bytes - offset));
      socket?.write(chunk, (error) => {
        if (error || !isOpen) return;
        if (offset === 0) listener.connected();
        setImmediate(() => send(offset + chunk.length));
      });
    };
    const fail = (error: unknown): void => void (isOpen && listener.ended(causeOf(error)));
    try {
      socket = new Socket({ fd: this.dial(probe), readable: true, writable: true });
      socket.on("error", fail);
      socket.on("end", () => isOpen && listener.ended()).resume();
      send(0);
    } catch (error) {
      queueMicrotask(() => fail(error));
    }
    return {
      close() {
        isOpen = false;
        socket?.destroy();
      },
    };
  }

  listen({ id, from, to, tos }: TcpProbe, listener: StreamListener): Stream {
    let accepted: Socket | undefined;
    let offset = 0;
    const server = createServer((socket) => {
      socket.on("error", () => {});
      if (socket.remoteAddress !== formatAddress(addressOf(from))) {
        socket.destroy();
        return;
      }
      server.close();
      accepted = socket;
      listener.connected();
      socket.on("data", (bytes: Buffer) => {
        listener.received(bytes.length, isContent(id, offset, bytes));
        offset += bytes.length;
      });
      socket.on("close", () => accepted && listener.ended());
    });
    const port = FIRST_PROBE_PORT + id;
    const fd = this.socket(SOCK_STREAM, 0);
    // The node gets its address later.
    setOption(fd, "IP_FREEBIND", 1);
    setOption(fd, "SO_REUSEADDR", 1);
    setOption(fd, "IP_TOS", tos);
    const address = socketAddress(addressOf(to), port);
    check(libc.bind(fd, address, address.length), `take port ${port} for a TCP flow`);
    server.listen({ fd });
    return {
      close(how) {
        server.close();
        if (how === "reset") accepted?.resetAndDestroy();
        else accepted?.destroy();
        accepted = undefined;
      },
    };
  }

  openEcho(answered: (reply: EchoReply) => void): EchoSocket {
    const fd = this.socket(SOCK_RAW, ICMP);
    sinceArrival(fd);
    const stopReading = whenReadable(fd, () => {
      const length = libc.read(fd, incoming, incoming.length);
      // By the kernel's stamp, since this thread may have been busy with a TCP flow.
      const waited = Math.max(sinceArrival(fd) ?? 0, 0);
      const message = incoming.subarray(4 * (incoming.readUInt8(0) & 0xf), Math.max(length, 0));
      answered({ from: nodeOf(incoming.readUInt32BE(12)), message, arrived: monotonic() - waited });
    });
    return {
      now: monotonic,
      send({ to, tos }, message) {
        const address = socketAddress(addressOf(to));
        setOption(fd, "IP_TOS", tos);
        // A request for which the kernel has no route is one more that goes unanswered.
        libc.sendto(fd, message, message.length, 0, address, address.length);
      },
      close() {
        stopReading();
        libc.close(fd);
      },
    };
  }

  /** Node would make its socket later, by when this thread has left the node's namespace. */
  private dial(probe: TcpProbe): number {
    const fd = this.socket(SOCK_STREAM, 0);
    try {
      setOption(fd, "IP_TOS", probe.tos);
      // Closing then discards what is unsent, which would otherwise load the mesh long after `stop`.
      setOption(fd, "SO_LINGER", 1, 0);
      setCongestionControl(fd, congestionOf(probe));
      beginConnecting(fd, addressOf(probe.to), FIRST_PROBE_PORT + probe.id);
    } catch (error) {
      libc.close(fd);
      throw error;
    }
    return fd;
  }

  private socket(type: number, protocol: number): number {
    const open = (): number =>
      check(libc.socket(AF_INET, type | NONBLOCK_CLOEXEC, protocol), "open a socket for a TCP or ping flow");
    return this.namespace === undefined ? open() : inNamespace(this.namespace, open);
  }
}

const CAUSES: Readonly<Record<string, string>> = {
  EHOSTUNREACH: "no route",
  ENETUNREACH: "no route",
  ECONNREFUSED: "refused",
  ECONNRESET: "the connection was reset",
  EPIPE: "the connection was reset",
  ETIMEDOUT: "timed out",
};

function causeOf(error: unknown): string {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return CAUSES[code] ?? message;
}
