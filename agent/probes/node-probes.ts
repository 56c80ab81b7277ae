import type { ProbeContext, ProbeEnd } from "./context.ts";
import { Pinger } from "./pinger.ts";
import type { Probe } from "./probe.ts";
import { TcpReceiver } from "./tcp-receiver.ts";
import { TcpSender } from "./tcp-sender.ts";

/** All the ends of probes on one node. The simulator and the agents run the same ones. */
export class NodeProbes {
  private readonly context: Omit<ProbeContext, "up"> & { up: boolean };
  private readonly ends: ProbeEnd[];

  /** `probes` are those with an end here, and `context.up` is whether the node is up at the start. */
  constructor(probes: readonly Probe[], context: ProbeContext) {
    this.context = { ...context };
    const pings = probes.filter((probe) => probe.type === "ping");
    this.ends = pings.length > 0 ? [new Pinger(pings, this.context)] : [];
    for (const probe of probes.filter((one) => one.type === "tcp"))
      this.ends.push(new (probe.from === context.node ? TcpSender : TcpReceiver)(probe, this.context));
  }

  begin(): void {
    for (const end of this.ends) end.begin();
  }

  power(on: boolean): void {
    this.context.up = on;
    if (!on) for (const end of this.ends) end.crash?.();
  }

  finish(): void {
    for (const end of this.ends) end.finish();
  }
}
