import { openRun } from "../../controller/results/store/open-run.ts";
import { RunWriter } from "../../controller/results/store/run-writer.ts";
import { simulate } from "../../controller/run/simulate.ts";

/** Simulates a plan into a folder, and opens it. */
export async function simulatedRun(plan, folder) {
  const writer = new RunWriter(folder, plan, { on: "sim", medium: "radio", notices: true });
  const emit = (event) => writer.add(event);
  writer.finish(await simulate(plan, { medium: "radio", draw: 0, emit, settle: (time) => writer.settle(time) }));
  return openRun(folder);
}
