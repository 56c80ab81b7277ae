import { openSync } from "node:fs";
import { type MessagePort, workerData } from "node:worker_threads";
import { experimentTime, type Timebase } from "../../monotonic.ts";
import { NodeProbes } from "../node-probes.ts";
import type { Probe } from "../probe.ts";
import { KernelTransport } from "./kernel-transport.ts";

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
  /** Whether its flows use its daemon's own interface. */
  readonly hasInterface: boolean;
  /** Those with an end here. */
  readonly probes: readonly Probe[];
}

export type Notice =
  | { readonly type: "start"; readonly timebase: Timebase }
  | { readonly type: "retime"; readonly epoch: number }
  | { readonly type: "up" | "down"; readonly node: number }
  | { readonly type: "address"; readonly node: number; readonly address: string }
  | { readonly type: "finish" };

/** The longest that `setTimeout` can wait is a little over this. */
const LONGEST_WAIT_MS = 2e9;

/** The whole life of the probes' thread. It never returns. */
export function serveProbes(): Promise<never> {
  const { nodes, port, finished } = workerData as WorkerSetUp;
  let timebase: Timebase | undefined;
  let isOver = false;
  const now = (): number => (timebase ? experimentTime(timebase) : Number.NEGATIVE_INFINITY);
  const at = (time: number, action: () => void): void => {
    // A timer may fire a little early.
    const wake = (): void => {
      if (isOver) return;
      if (now() >= time) action();
      else at(time, action);
    };
    const wait = 1000 * (time - now());
    if (wait > 0) setTimeout(wake, Math.min(Math.ceil(wait), LONGEST_WAIT_MS));
    else setImmediate(wake);
  };
  const emit = (event: object): void => void (isOver || port.postMessage(event));
  const daemonAddresses = new Map<number, string>();
  const probesOf = ({ node, on, namespace, probes, hasInterface }: ProbedNode): NodeProbes => {
    const transport = new KernelTransport(
      namespace === undefined ? undefined : openSync(namespace, "r"),
      hasInterface ? daemonAddresses : undefined,
    );
    return new NodeProbes(probes, { node, up: on, transport, now, at, emit });
  };
  const byNode = new Map(nodes.map((node) => [node.node, probesOf(node)]));
  port.on("message", (notice: Notice) => {
    if (notice.type === "start") {
      timebase = notice.timebase;
      for (const probes of byNode.values()) probes.begin();
    } else if (notice.type === "retime") {
      timebase &&= { ...timebase, epoch: notice.epoch };
    } else if (notice.type === "address") {
      daemonAddresses.set(notice.node, notice.address);
    } else if (notice.type === "finish") {
      for (const probes of byNode.values()) probes.finish();
      isOver = true;
      Atomics.store(finished, 0, 1);
      Atomics.notify(finished, 0);
    } else byNode.get(notice.node)?.power(notice.type === "up");
  });
  port.postMessage("ready");
  return new Promise(() => {});
}
