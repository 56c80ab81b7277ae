import { expect, test } from "vitest";
import { bundledStudies, StudySource } from "../../../../controller/sweep/study/source.ts";
import { prepare } from "../../../../controller/sweep/sweep.ts";
import { scratch } from "../../../support/scratch.ts";

const PAPER_NODES = {
  "amahr-load": [50],
  "amahr-modes": [36],
  "amahr-switching": [36],
  ira: [100],
  prm: [50],
  taf: [160],
  "taf-goals": [160],
  timers: [20, 50],
};

function planned(name, size) {
  return prepare(name, { size, seeds: 1, out: scratch({})("out") });
}

test.each(bundledStudies())("every size of %s plans, with the paper's nodes in all but the real one", async (name) => {
  const { sizes } = (await StudySource.of(name)).value;
  expect(Object.keys(sizes)).toEqual(expect.arrayContaining(["claims", "quick", "real"]));
  for (const size of [undefined, ...Object.keys(sizes)]) {
    const { runs } = await planned(name, size);
    const plans = runs.map(({ recipe }) => recipe.plan);
    expect(new Set(runs.map(({ id }) => id)).size).toBe(runs.length);
    expect(plans.flatMap(({ warnings }) => warnings)).toEqual([]);
    if (size === "real") expect(new Set(runs.map(({ on }) => on))).toEqual(new Set(["sim", "netns"]));
    else expect([...new Set(plans.map(({ nodes }) => nodes.length))]).toEqual(PAPER_NODES[name]);
  }
});

test("the mixes of modes are as their names say, and share their movement and flows", async () => {
  const { runs } = await planned("amahr-modes", "claims");
  for (const { values, recipe } of runs) {
    const counts = [1, 2, 3].map(
      (mode) => recipe.plan.nodes.filter((node) => node.routing.settings.mode === mode).length,
    );
    expect(counts.join("-")).toBe(values.mix);
  }
  const worlds = runs.map(({ recipe: { plan } }) => JSON.stringify([plan.world, plan.flows]));
  expect(new Set(worlds).size).toBe(2);
});
