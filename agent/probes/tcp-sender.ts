import { Socket } from "node:net";
import { libc } from "../linux/sys/libc.ts";
import { beginConnecting, SOCK_STREAM, setOption } from "../linux/sys/sockets.ts";
import { addressOf } from "../routing/address.ts";
import type { ProbeContext, ProbeEnd } from "./context.ts";
import { FIRST_PROBE_PORT, type TcpProbe } from "./probe.ts";
import { contentAt } from "./stream-content.ts";

const CHUNK = 2 ** 16;
/** Seconds between attempts to connect. Routes may take a while to appear. */
const RETRY = 1;

/** Keeps trying until it has a connection, and then keeps that full. A connection that breaks is not made again. */
export class TcpSender implements ProbeEnd {
  private socket: Socket | undefined;
  private state: "waiting" | "connecting" | "sending" | "done" = "waiting";
  private obstacle = "";

  constructor(
    private readonly probe: TcpProbe,
    private readonly context: ProbeContext,
  ) {
    contentAt(probe.id, 0, 0);
  }

  begin(): void {
    this.context.at(this.probe.start, () => this.connect());
    this.context.at(this.probe.stop, () => this.finish());
  }

  crash(): void {
    if (this.socket) this.fail("the sender went down");
  }

  finish(): void {
    this.end(this.state === "connecting" ? `never connected: ${this.obstacle}` : undefined);
  }

  private connect(): void {
    if (this.state === "done") return;
    this.state = "connecting";
    if (!this.context.up) {
      this.fail("the sender was down");
      return;
    }
    try {
      const socket = new Socket({ fd: this.dial(), readable: true, writable: true });
      this.socket = socket;
      this.obstacle = "no answer";
      socket.on("error", (error) => this.socket === socket && this.fail(causeOf(error)));
      // The receiver closes when it has all the bytes.
      socket.on("end", () => this.end()).resume();
      this.send(socket, 0);
    } catch (error) {
      this.fail(causeOf(error));
    }
  }

  /** Node would make its socket later, by when this thread has left the node's namespace. */
  private dial(): number {
    const { id, to, tos } = this.probe;
    const fd = this.context.socket(SOCK_STREAM, 0);
    setOption(fd, "IP_TOS", tos);
    // Closing then discards what is unsent, which would otherwise load the mesh long after `stop`.
    setOption(fd, "SO_LINGER", 1, 0);
    try {
      beginConnecting(fd, addressOf(to), FIRST_PROBE_PORT + id);
    } catch (error) {
      libc.close(fd);
      throw error;
    }
    return fd;
  }

  private send(socket: Socket, offset: number): void {
    const { id, bytes = Infinity } = this.probe;
    if (this.socket !== socket || offset >= bytes) return;
    // The kernel takes nothing before the handshake, and a chunk this small it takes at once after it.
    const chunk = contentAt(id, offset, Math.min(offset === 0 ? 1024 : CHUNK, bytes - offset));
    socket.write(chunk, (error) => {
      if (error || this.socket !== socket) return;
      this.state = "sending";
      setImmediate(() => this.send(socket, offset + chunk.length));
    });
  }

  private fail(cause: string): void {
    if (this.state !== "connecting") {
      this.end(cause);
      return;
    }
    this.obstacle = cause;
    this.hangUp();
    this.context.at(this.context.now() + RETRY, () => this.connect());
  }

  private end(error?: string): void {
    if (this.state === "done") return;
    this.state = "done";
    this.hangUp();
    const { context, probe } = this;
    if (error) context.emit({ type: "tcp", t: context.now(), node: context.node, probe: probe.id, error });
  }

  private hangUp(): void {
    this.socket?.destroy();
    this.socket = undefined;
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
