import { expectationsOf } from "../schema/expect.ts";
import type { Scenario } from "../schema/scenario.ts";
import { containersOf } from "./containers.ts";
import type { Context } from "./context.ts";
import { eventsOf } from "./events.ts";
import { idleParts } from "./idle.ts";
import { checkJudgeable, keyed } from "./judgeable.ts";
import type { Plan, PlannedNode } from "./plan.ts";
import { checkInterfaces, routingOf } from "./routing.ts";
import { stageOf } from "./stage.ts";
import { flowsOf } from "./traffic.ts";

/** Routes that the default sampling may record in a run, were every node to know every other. */
const SAMPLED_ROUTES = 500_000;
/** In a simulation that many take a fifth of the time. Samples further apart than `seconds` are not worth any of it. */
const UNWATCHED = { routes: 100_000, seconds: 10 };

/** Reads a scenario's files, fills in its defaults and makes its random draws. */
export async function planFrom(
  scenario: Scenario,
  name: string,
  pathOf: Context["pathOf"],
  { unwatched = false, onDecision }: { unwatched?: boolean | undefined; onDecision?: Context["onDecision"] } = {},
): Promise<Plan> {
  const warnings = new Set(scenario.warnings);
  const stage = await stageOf(scenario, { pathOf, onDecision, warn: (message) => warnings.add(message) });
  const { run, roster } = stage;
  const { routings, ...modules } = await routingOf(scenario.routing ?? {}, roster, run);
  const traffic = await flowsOf(scenario.traffic ?? [], roster, run);
  const filed = [...stage.events, ...traffic.events];
  const { events, expect: ofEvents } = eventsOf(
    scenario.events ?? [],
    { ...stage, events: filed },
    routings,
    scenario.origin,
  );
  const expected = [...keyed(expectationsOf(scenario.expect), []), ...traffic.expect, ...ofEvents];
  const containers = containersOf(scenario, roster, run);
  const nodes = routings.map(({ protocol, settings, daemon }, node): PlannedNode => {
    const present = stage.present[node];
    const container = containers[node];
    const range = roster.members[node]?.entry?.block.radio?.range;
    return {
      name: roster.nameOf(node),
      routing: { protocol: protocol.name, settings, ...(daemon && { daemon }) },
      ...(container && { container }),
      ...(present && { present }),
      ...(range && { range }),
    };
  });
  const plan: Plan = {
    name: scenario.name ?? name,
    ...(scenario.description !== undefined && { description: scenario.description }),
    duration: run.duration,
    seed: run.seed,
    nodes,
    world: stage.world,
    ...(scenario.origin && { origin: scenario.origin }),
    radio: stage.radio,
    ...(scenario.multicast === "smf" && { multicast: scenario.multicast }),
    flows: traffic.flows,
    ...(traffic.probes.length > 0 && { probes: traffic.probes }),
    events,
    expect: expected.map(({ expectation }) => expectation),
    ...modules,
    sample: scenario.telemetry?.sample ?? defaultSample(nodes.length, run.duration, unwatched),
    warnings: [],
  };
  checkInterfaces(plan);
  checkJudgeable(plan, expected);
  return { ...plan, warnings: [...new Set([...warnings, ...idleParts(plan)])] };
}

function defaultSample(nodes: number, duration: number, unwatched: boolean): number {
  const seconds = Math.ceil((nodes * nodes * duration) / (unwatched ? UNWATCHED.routes : SAMPLED_ROUTES));
  if (unwatched && seconds > UNWATCHED.seconds) return 0;
  return seconds > Math.max(1, duration) ? 0 : seconds;
}
