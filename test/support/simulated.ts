import { protocolNamed } from "../../agent/routing/protocols.ts";
import { createWired } from "../../controller/radio/wired.ts";
import { Collector } from "../../controller/results/ledger/collector.ts";
import { Simulation } from "../../controller/simulator/simulation.ts";

/** The metrics of a plan in the simulator, in this process and with no run folder. */
export function simulated(plan, medium = "radio") {
  const collector = new Collector(plan, { notices: medium === "radio" });
  const protocols = plan.nodes.map(({ routing }) => protocolNamed(routing.protocol));
  const links = medium === "kernel" ? createWired : undefined;
  const options = { draw: 0, frames: false, links, emit: (event) => collector.add(event) };
  const simulation = new Simulation({ ...plan, sample: 0 }, protocols, options);
  simulation.runUntil(plan.duration);
  simulation.finish();
  return collector.finish(plan.duration);
}
