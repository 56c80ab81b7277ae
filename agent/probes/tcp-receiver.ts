import { createServer, type Socket } from "node:net";
import { check, libc } from "../linux/sys/libc.ts";
import { SOCK_STREAM, setOption, socketAddress } from "../linux/sys/sockets.ts";
import { addressOf, formatAddress } from "../routing/address.ts";
import type { ProbeContext, ProbeEnd } from "./context.ts";
import { FIRST_PROBE_PORT, type TcpProbe } from "./probe.ts";
import { contentAt, isContent } from "./stream-content.ts";

/** Seconds between reports, and for which it stays after `stop` so that the sender is the one to close. */
const INTERVAL = 1;

/** Takes one connection, and counts and checks the bytes that arrive before the probe's `stop`. */
export class TcpReceiver implements ProbeEnd {
  private readonly server = createServer((socket) => this.accept(socket));
  private socket: Socket | undefined;
  private received = 0;
  private intact = true;
  private latest = 0;
  private reported = { received: 0, at: 0 };

  constructor(
    private readonly probe: TcpProbe,
    private readonly context: ProbeContext,
  ) {
    contentAt(probe.id, 0, 0);
    const port = FIRST_PROBE_PORT + probe.id;
    const fd = context.socket(SOCK_STREAM, 0);
    // The node gets its address later.
    setOption(fd, "IP_FREEBIND", 1);
    setOption(fd, "SO_REUSEADDR", 1);
    setOption(fd, "IP_TOS", probe.tos);
    const address = socketAddress(addressOf(probe.to), port);
    check(libc.bind(fd, address, address.length), `take port ${port} for a TCP flow`);
    this.server.listen({ fd });
  }

  begin(): void {
    this.context.at(this.probe.stop + INTERVAL, () => this.finish());
  }

  crash(): void {
    if (!this.socket || this.context.now() >= this.probe.stop) return;
    this.report("the receiver went down");
    this.socket.resetAndDestroy();
    this.socket = undefined;
  }

  finish(): void {
    this.report();
    this.server.close();
    this.socket?.destroy();
    this.socket = undefined;
  }

  private accept(socket: Socket): void {
    // The sender says what went wrong.
    socket.on("error", () => {});
    if (socket.remoteAddress !== formatAddress(addressOf(this.probe.from))) {
      socket.destroy();
      return;
    }
    this.server.close();
    this.socket = socket;
    socket.on("data", (bytes: Buffer) => this.take(bytes));
    socket.on("close", () => this.finish());
  }

  private take(bytes: Buffer): void {
    const now = this.context.now();
    if (now >= this.probe.stop) return;
    this.intact &&= isContent(this.probe.id, this.received, bytes);
    this.received += bytes.length;
    this.latest = now;
    if (this.received >= (this.probe.bytes ?? Infinity)) this.finish();
    else if (now - this.reported.at >= INTERVAL) this.report();
  }

  private report(error?: string): void {
    const { context, received, intact, latest } = this;
    const about = { type: "tcp", node: context.node, probe: this.probe.id } as const;
    if (received > this.reported.received) context.emit({ ...about, t: latest, received, intact });
    if (error) context.emit({ ...about, t: context.now(), error });
    this.reported = { received, at: latest };
  }
}
