import { createServer, Socket } from "node:net";
import { check, libc, NONBLOCK_CLOEXEC } from "../../linux/sys/libc.ts";
import { inNamespace } from "../../linux/sys/namespace.ts";
import {
  anyAddress,
  beginConnecting,
  bindTo,
  familyOf,
  SOCK_RAW,
  SOCK_STREAM,
  setCongestionControl,
  setOption,
  setTos,
  socketAddress,
  socketAddressOf,
} from "../../linux/sys/sockets.ts";
import { addressOf, formatAddress } from "../../routing/address.ts";
import type { ConnectionListener, EchoReply, EchoSocket, Stream, StreamListener, Transport } from "../context.ts";
import { congestionOf, FIRST_PROBE_PORT, type TcpProbe } from "../probe.ts";
import { contentAt, isContent } from "../stream-content.ts";
import { KernelEcho } from "./kernel-echo.ts";

const CHUNK = 2 ** 16;

/** The TCP and ICMP of a node's own kernel. */
export class KernelTransport implements Transport {
  /**
   * `namespace` is the node's, unless this thread is in it already. With `daemonAddresses`, which fills as they
   * become known, flows use the addresses that the nodes' daemons have chosen.
   */
  constructor(
    private readonly namespace: number | undefined,
    private readonly daemonAddresses?: ReadonlyMap<number, string>,
  ) {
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
      if (!this.daemonAddresses && socket.remoteAddress !== this.addressOf(from)) {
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
    const address = this.daemonAddresses ? anyAddress(port) : socketAddress(addressOf(to), port);
    const fd = this.socket(familyOf(address), SOCK_STREAM, 0);
    // The node gets its address later.
    setOption(fd, "IP_FREEBIND", 1);
    setOption(fd, "SO_REUSEADDR", 1);
    setTos(fd, familyOf(address), tos);
    bindTo(fd, address, `take port ${port} for a TCP flow`);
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
    const open = (family: number, protocol: number): number => this.socket(family, SOCK_RAW, protocol);
    return new KernelEcho(open, (node) => this.addressOf(node), answered);
  }

  private addressOf(node: number): string | undefined {
    return this.daemonAddresses ? this.daemonAddresses.get(node) : formatAddress(addressOf(node));
  }

  /** Node would make its socket later, by when this thread has left the node's namespace. */
  private dial(probe: TcpProbe): number {
    const address = this.addressOf(probe.to);
    if (address === undefined) throw new Error("the receiver's daemon has given its interface no address");
    const peer = socketAddressOf(address, FIRST_PROBE_PORT + probe.id);
    const fd = this.socket(familyOf(peer), SOCK_STREAM, 0);
    try {
      setTos(fd, familyOf(peer), probe.tos);
      // Closing then discards what is unsent, which would otherwise load the mesh long after `stop`.
      setOption(fd, "SO_LINGER", 1, 0);
      setCongestionControl(fd, congestionOf(probe));
      beginConnecting(fd, peer);
    } catch (error) {
      libc.close(fd);
      throw error;
    }
    return fd;
  }

  private socket(family: number, type: number, protocol: number): number {
    const open = (): number =>
      check(libc.socket(family, type | NONBLOCK_CLOEXEC, protocol), "open a socket for a TCP or ping flow");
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
