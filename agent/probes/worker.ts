import { openSync } from "node:fs";
import { type MessagePort, workerData } from "node:worker_threads";
import type { PingEvent, TcpEvent } from "../core/events.ts";
import { check, libc, NONBLOCK_CLOEXEC } from "../linux/sys/libc.ts";
import { inNamespace } from "../linux/sys/namespace.ts";
import { AF_INET } from "../linux/sys/sockets.ts";
import { experimentTime, type Timebase } from "../monotonic.ts";
import type { ProbeContext, ProbeEnd } from "./context.ts";
import { Pinger } from "./pinger.ts";
import type { Probe } from "./probe.ts";
import { TcpReceiver } from "./tcp-receiver.ts";
import { TcpSender } from "./tcp-sender.ts";

export interface WorkerSetUp {
  readonly nodes: readonly ProbedNode[];
  /** Takes `Notice`s, and gives "ready" and then events. */
  readonly port: MessagePort;
  /** Becomes 1 when the last event has been posted. */
  readonly finished: Int32Array;
}

export interface ProbedNode {
  readonly node: number;
  readonly on: boolean;
  readonly namespace: string | undefined;
  /** Those with an end here. */
  readonly probes: readonly Probe[];
}

export type Notice =
  | { readonly type: "start"; readonly timebase: Timebase }
  | { readonly type: "retime"; readonly epoch: number }
  | { readonly type: "up" | "down"; readonly node: number }
  | { readonly type: "finish" };

/** The longest that `setTimeout` can wait is a little over this. */
const LONGEST_WAIT_MS = 2e9;

/** The whole life of the probes' thread. It never returns. */
export function serveProbes(): Promise<never> {
  const { nodes, port, finished } = workerData as WorkerSetUp;
  const run: Run = { port, timebase: undefined, over: false };
  const contexts = new Map(nodes.map((node) => [node.node, new NodeContext(node, run)]));
  const ends = [...contexts.values()].flatMap((context) => context.ends);
  port.on("message", (notice: Notice) => {
    if (notice.type === "start") {
      run.timebase = notice.timebase;
      for (const end of ends) end.begin();
    } else if (notice.type === "retime") {
      run.timebase &&= { ...run.timebase, epoch: notice.epoch };
    } else if (notice.type === "finish") {
      for (const end of ends) end.finish();
      run.over = true;
      Atomics.store(finished, 0, 1);
      Atomics.notify(finished, 0);
    } else contexts.get(notice.node)?.power(notice.type === "up");
  });
  port.postMessage("ready");
  return new Promise(() => {});
}

interface Run {
  readonly port: MessagePort;
  timebase: Timebase | undefined;
  over: boolean;
}

class NodeContext implements ProbeContext {
  readonly node: number;
  readonly ends: ProbeEnd[] = [];
  up: boolean;
  private readonly namespace: number | undefined;

  constructor(
    { node, on, namespace, probes }: ProbedNode,
    private readonly run: Run,
  ) {
    this.node = node;
    this.up = on;
    this.namespace = namespace === undefined ? undefined : openSync(namespace, "r");
    const pings = probes.filter((probe) => probe.type === "ping");
    if (pings.length > 0) this.ends.push(new Pinger(pings, this));
    for (const probe of probes.filter((one) => one.type === "tcp"))
      this.ends.push(probe.from === node ? new TcpSender(probe, this) : new TcpReceiver(probe, this));
  }

  power(on: boolean): void {
    this.up = on;
    if (!on) for (const end of this.ends) end.crash?.();
  }

  now(): number {
    return this.run.timebase ? experimentTime(this.run.timebase) : Number.NEGATIVE_INFINITY;
  }

  at(time: number, action: () => void): void {
    // A timer may fire a little early.
    const wake = (): void => {
      if (this.run.over) return;
      if (this.now() >= time) action();
      else this.at(time, action);
    };
    const wait = 1000 * (time - this.now());
    if (wait > 0) setTimeout(wake, Math.min(Math.ceil(wait), LONGEST_WAIT_MS));
    else setImmediate(wake);
  }

  socket(type: number, protocol: number): number {
    const open = (): number =>
      check(libc.socket(AF_INET, type | NONBLOCK_CLOEXEC, protocol), "open a socket for a TCP or ping flow");
    return this.namespace === undefined ? open() : inNamespace(this.namespace, open);
  }

  emit(event: TcpEvent | PingEvent): void {
    if (!this.run.over) this.run.port.postMessage(event);
  }
}
