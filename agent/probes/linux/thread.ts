import { once } from "node:events";
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from "node:worker_threads";
import type { NodeConfig } from "../../config.ts";
import type { Emit, TelemetryEvent } from "../../core/events.ts";
import type { Notice, ProbedNode, WorkerSetUp } from "./worker.ts";

/** How long the end of a run waits for the thread's last reports. */
const FINISH_MS = 5000;

/**
 * The TCP and ping flows of all the nodes of this process. They have a thread of their own, so that making and checking
 * a stream never holds up forwarding. It runs this same program, which must begin by handing it to `serveProbes`.
 */
export class ProbeThread {
  private readonly listeners = new Map<number, Emit>();
  private started = false;
  private over = false;

  /** Undefined where no node has such a flow. Once it resolves, every receiver is listening. */
  static async open(configs: readonly NodeConfig[]): Promise<ProbeThread | undefined> {
    const nodes = configs.flatMap(({ plan, namespace, daemon, probes = [] }): ProbedNode[] =>
      probes.length > 0
        ? [{ node: plan.index, on: plan.on, namespace, probes, hasInterface: !!daemon?.interface }]
        : [],
    );
    if (nodes.length === 0) return undefined;
    const { port1, port2 } = new MessageChannel();
    const workerData: WorkerSetUp = { nodes, port: port2, finished: new Int32Array(new SharedArrayBuffer(4)) };
    // With no listener for "error", a fault in the thread is one of the agent.
    new Worker(new URL(import.meta.url), { workerData, transferList: [port2] });
    await once(port1, "message");
    return new ProbeThread(port1, workerData.finished);
  }

  private constructor(
    private readonly port: MessagePort,
    private readonly finished: Int32Array,
  ) {
    port.on("message", (event: TelemetryEvent) => this.pass(event));
  }

  listen(node: number, emit: Emit): void {
    this.listeners.set(node, emit);
  }

  tell(notice: Exclude<Notice, { type: "finish" }>): void {
    if (this.over || (notice.type === "start" && this.started)) return;
    this.started ||= notice.type === "start";
    this.port.postMessage(notice);
  }

  /** Stops every flow, and passes on their last events before it returns. All nodes end at one instant. */
  finish(): void {
    if (this.over) return;
    this.over = true;
    this.port.postMessage({ type: "finish" } satisfies Notice);
    if (Atomics.wait(this.finished, 0, 0, FINISH_MS) === "timed-out")
      throw new Error("the thread of the TCP and ping flows did not give its last reports");
    for (let next = receiveMessageOnPort(this.port); next; next = receiveMessageOnPort(this.port))
      this.pass(next.message as TelemetryEvent);
  }

  private pass(event: TelemetryEvent): void {
    this.listeners.get(event.node)?.(event);
  }
}
