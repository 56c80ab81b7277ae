import { expect, test } from "vitest";
import { ira } from "../../../../agent/routing/ira/ira.ts";
import { meshOf } from "../../../support/mesh.ts";

const NAMES = [..."abcdefgh"];

/** Peels off the nodes that lead nowhere. What is left lies on a cycle, or leads to one. */
function caughtInCycles(nextHops) {
  const left = new Map(nextHops);
  for (let size = -1; size !== left.size; ) {
    size = left.size;
    for (const [node, hops] of left) if (!hops.some((hop) => left.has(hop))) left.delete(node);
  }
  return [...left.keys()];
}

/** Runs a mesh whose links come, go and weaken, and whose nodes restart. Returns how often a node had a choice. */
function churn(mesh, destinations, nextHopsOf) {
  const pick = () => NAMES[Math.floor(mesh.random() * NAMES.length)];
  const seen = { routes: 0, choices: 0 };
  mesh.afterEachStep = () => {
    for (const name of destinations) {
      const destination = mesh.address(name);
      const graph = mesh.nodes.map(({ router }, at) => [mesh.address(NAMES[at]), nextHopsOf(router, destination)]);
      if (caughtInCycles(graph).length > 0) throw new Error(`at ${mesh.now} s the next hops to ${name} have a cycle`);
      seen.routes += graph.filter(([, hops]) => hops.length > 0).length;
      seen.choices += graph.filter(([, hops]) => hops.length > 1).length;
    }
  };
  while (mesh.now < 60) {
    const [a, b] = [pick(), pick()];
    if (a === b && mesh.random() < 0.2) mesh.restart(a);
    else if (a !== b && mesh.random() < 0.4) mesh.mend(a, b, { signalDbm: mesh.random() < 0.3 ? -64 : -50 });
    else mesh.cut(a, b);
    mesh.run(0.4 * mesh.random());
  }
  return seen;
}

test("the check finds a cycle", () => {
  expect(caughtInCycles(Object.entries({ a: ["b"], b: ["d", "c"], c: ["b"], d: [] }))).toEqual(["a", "b", "c"]);
});

const CASES = [1, 2, 3, 4, 5, 6, 7, 8].map((seed) => ({
  seed,
  notices: seed % 2 === 0,
  updateSize: seed > 4 ? 3 : 20,
}));

test.each(CASES)("allowed proactive next hops never form a cycle: %j", ({ seed, notices, updateSize }) => {
  const mesh = meshOf(NAMES.join("-"), ira, { seed, notices, loss: 0.15, settings: { updateSize } });
  mesh.flow("a", "h", { rate: 1 });
  const { choices } = churn(
    mesh,
    NAMES,
    (router, destination) => (router?.recovering ? [] : router?.proactive.allowed(destination)) ?? [],
  );
  expect(choices).toBeGreaterThan(1000);
});

test.each([1, 2, 3, 4])("reactive next hops never form a cycle: seed %i", (seed) => {
  const mesh = meshOf(NAMES.join("-"), ira, {
    seed,
    notices: seed % 2 === 0,
    loss: 0.1,
    settings: { service: "reactive" },
  });
  for (const source of "abc") mesh.flow(source, "h", { rate: 2 });
  const { routes } = churn(mesh, ["h"], (router, destination) => {
    return [...(router?.routes() ?? [])].find((route) => route.destination === destination)?.nextHops ?? [];
  });
  expect(routes).toBeGreaterThan(1000);
});
