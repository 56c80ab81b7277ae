import type { ProbeContext, ProbeEnd, Stream } from "./context.ts";
import type { TcpProbe } from "./probe.ts";

/** Seconds between reports, and for which it stays after `stop` so that the sender is the one to close. */
const INTERVAL = 1;

/** Takes one connection, and counts and checks the bytes that arrive before the probe's `stop`. */
export class TcpReceiver implements ProbeEnd {
  private readonly stream: Stream;
  private isConnected = false;
  private received = 0;
  private intact = true;
  private latest = 0;
  private reported = { received: 0, at: 0 };

  constructor(
    private readonly probe: TcpProbe,
    private readonly context: ProbeContext,
  ) {
    this.stream = context.transport.listen(probe, {
      connected: () => {
        this.isConnected = true;
      },
      received: (bytes, intact) => this.take(bytes, intact),
      // The sender says what went wrong.
      ended: () => this.finish(),
    });
  }

  begin(): void {
    this.context.at(this.probe.stop + INTERVAL, () => this.finish());
  }

  crash(): void {
    if (!this.isConnected || this.context.now() >= this.probe.stop) return;
    this.report("the receiver went down");
    this.isConnected = false;
    this.stream.close("reset");
  }

  finish(): void {
    this.report();
    this.isConnected = false;
    this.stream.close("fin");
  }

  private take(bytes: number, intact: boolean): void {
    const now = this.context.now();
    if (now >= this.probe.stop) return;
    this.intact &&= intact;
    this.received += bytes;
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
