import type { TelemetryEvent } from "../../agent/core/events.ts";
import { InputError } from "../base/errors.ts";
import { suggestion } from "../base/suggest.ts";
import { RouteTable } from "../results/debug/route-table.ts";
import { nameOf } from "../results/ledger/outline.ts";
import type { Run } from "../results/store/open-run.ts";
import { nodeNamed } from "../scenario/plan/names.ts";
import { whyNotOn } from "../scenario/plan/needs.ts";
import type { Plan } from "../scenario/plan/plan.ts";
import { simulate } from "./simulate.ts";

/** A node's routes, by name. `meshbed routes --json` prints it. */
export interface NodeRoutes {
  readonly node: string;
  /** The time that they are of: the one asked for, or that of the last sample before it. */
  readonly at: number;
  /** `simulated` is a simulated run made again, and `twin` a simulation in place of a real run that kept no routes. */
  readonly source: "recorded" | "simulated" | "twin";
  readonly up: boolean;
  readonly routes: readonly { destination: string; nextHops: string[]; hops: number }[];
}

/** A real node takes its sample a moment after it is due. */
const SAMPLE_LATENESS = 0.5;

export async function routesAt(run: Run, name: string, at: number): Promise<NodeRoutes> {
  const { plan } = run;
  if (!plan) throw new InputError(`${run.folder} has lost its plan.json, which names the nodes`);
  const node = nodeNamed(plan, name);
  if (node === undefined) {
    throw new InputError(
      `the run has no node "${name}"; ${suggestion(
        name,
        plan.nodes.map((one) => one.name),
      )}`,
    );
  }
  const end = run.figures.duration;
  if (at > end) throw new InputError(`--at ${at}s is after the end of the run, at ${end}s`);
  const answer = ({ isUp, rows }: RouteTable, time: number, source: NodeRoutes["source"]): NodeRoutes => {
    const named = (index: number): string => nameOf(plan, index);
    const routes = rows.map(([to, hops, ...via]) => ({ destination: named(to), nextHops: via.map(named), hops }));
    return { node: named(node), at: time, source, up: isUp, routes };
  };

  // Nothing happens at the very end of a run.
  const latest = Math.min(at, end - 1e-9);
  const isSimulated = run.info?.on === "sim";
  const sampled = plan.sample > 0 ? plan.sample * Math.floor(latest / plan.sample + 1e-12) : undefined;
  if (isSimulated ? sampled !== at : sampled === undefined) {
    const refusal = whyNotOn(plan, "sim");
    const again = refusal ? undefined : await simulatedUntil(run, plan, node, latest);
    if (again && !isSimulated) return answer(again.table, at, "twin");
    if (again?.repeats) return answer(again.table, at, "simulated");
  }
  if (sampled === undefined) {
    const why = isSimulated ? "this release of meshbed simulates it differently" : "it cannot be simulated";
    throw new InputError(`the run kept no routes, and ${why}; run it again with --set telemetry.sample=1s`);
  }
  const table = new RouteTable(node, sampled + (isSimulated ? 1e-9 : SAMPLE_LATENESS * plan.sample));
  for (const event of run.events()) table.add(event);
  return answer(table, sampled, "recorded");
}

/** `repeats` is whether the simulation sent the same packets at the same times as the run. */
async function simulatedUntil(
  run: Run,
  plan: Plan,
  node: number,
  at: number,
): Promise<{ table: RouteTable; repeats: boolean }> {
  const sample = Math.max(at, 1e-9);
  const table = new RouteTable(node, sample);
  let [again, before] = [0, 0];
  const emit = (event: TelemetryEvent): void => {
    table.add(event);
    if (event.t < at) again += fingerprintOf(event);
  };
  const medium = run.info?.medium ?? "radio";
  await simulate({ ...plan, sample, duration: sample + 1e-9 }, { medium, draw: 0, emit, settle() {} });
  for (const event of run.events()) if (event.t < at) before += fingerprintOf(event);
  return { table, repeats: again === before };
}

function fingerprintOf(event: TelemetryEvent): number {
  if (event.type === "counters") return event.controlReceived[1] * event.t;
  return "flow" in event ? event.t * (event.node + 1) : 0;
}
