import type { ProbeContext, ProbeEnd } from "./context.ts";
import type { TcpProbe } from "./probe.ts";

/** Seconds between attempts to connect. Routes may take a while to appear. */
const RETRY = 1;

/** Keeps trying until it has a connection, which the transport keeps full. A connection that breaks is not made again. */
export class TcpSender implements ProbeEnd {
  private connection: { close(): void } | undefined;
  private state: "waiting" | "connecting" | "sending" | "done" = "waiting";
  private obstacle = "";

  constructor(
    private readonly probe: TcpProbe,
    private readonly context: ProbeContext,
  ) {}

  begin(): void {
    this.context.at(this.probe.start, () => this.connect());
    this.context.at(this.probe.stop, () => this.finish());
  }

  crash(): void {
    if (this.connection) this.fail("the sender went down");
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
    this.obstacle = "no answer";
    this.connection = this.context.transport.connect(this.probe, {
      connected: () => {
        this.state = "sending";
      },
      ended: (error) => (error === undefined ? this.end() : this.fail(error)),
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
    this.connection?.close();
    this.connection = undefined;
  }
}
