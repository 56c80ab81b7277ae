import fc from "fast-check";
import { expect, test } from "vitest";
import { joinSteps, pathTo } from "../../../../controller/results/ledger/custody.ts";
import { NO_STEP, StepStore } from "../../../../controller/results/ledger/step-store.ts";

function journey(path) {
  const hops = path.slice(1).flatMap((node, at) => [
    { type: "forwarded", node: path[at], peer: node },
    { type: "received", node, peer: path[at] },
  ]);
  const steps = [{ type: "sent", node: path[0] }, ...hops, { type: "delivered", node: path.at(-1) }];
  return steps.map((step, t) => ({ t, life: 0, ...step }));
}

const chainOf = (store, steps) => steps.reduce((earlier, step) => store.add(earlier, step, step.life), NO_STEP);

test("a path is plain only where joining the steps would find that one copy, and no other", () => {
  const node = fc.nat(3);
  const fault = fc.oneof(
    fc.record({ node }),
    fc.record({ peer: node }),
    fc.record({ life: fc.nat(1) }),
    fc.record({ t: fc.nat(12) }),
    fc.record({ type: fc.constantFrom("sent", "received", "forwarded", "delivered", "returned", "dropped") }),
  );
  const store = new StepStore();
  const agrees = (path, faults) => {
    const steps = journey(path);
    for (const [at, change] of faults) Object.assign(steps[at % steps.length], change);
    const chain = chainOf(store, steps);
    const plain = store.plainPath(chain);
    const joined = store.steps(chain);
    store.release(chain);
    if (faults.length === 0) expect(plain).toEqual(path);
    if (!plain) return;
    joinSteps(joined);
    expect(joined.filter(({ continued }) => !continued)).toEqual([joined.at(-1)]);
    expect(pathTo(joined.at(-1), joined)).toEqual({ path: plain, whole: true });
  };
  const faults = fc.array(fc.tuple(fc.nat(), fault), { maxLength: 2 });
  fc.assert(fc.property(fc.array(node, { minLength: 1, maxLength: 6 }), faults, agrees), { seed: 1, numRuns: 2000 });
});

test("chains outlast the store's growth, and a freed row keeps no cause", () => {
  const store = new StepStore();
  const dropped = { type: "dropped", t: 1, node: 2, life: 0 };
  const first = chainOf(store, [{ ...dropped, cause: "no-route" }]);
  const long = Array.from({ length: 2000 }, (_, node) => node);
  expect(store.plainPath(chainOf(store, journey(long)))).toEqual(long);
  expect(store.steps(first)).toMatchObject([{ ...dropped, cause: "no-route" }]);
  store.release(first);
  expect(store.steps(chainOf(store, [dropped]))).toMatchObject([{ cause: undefined }]);
});
