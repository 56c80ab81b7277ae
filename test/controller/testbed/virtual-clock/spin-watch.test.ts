import { expect, test } from "vitest";
import { SpinWatch } from "../../../../controller/testbed/virtual-clock/spin-watch.ts";

/** The CPU seconds at which a watch on 20 nodes first does something, given one review for each. */
function firstStep(each) {
  const watch = new SpinWatch(20);
  for (let cpu = 0; cpu < 500; cpu++) {
    const pid = each(watch, cpu) ?? 1;
    if (watch.review([{ pid, cpu }]) !== "wait") return cpu;
  }
  return undefined;
}

test("a guest that reports is never disturbed, however much it works", () => {
  expect(firstStep((watch, cpu) => void (cpu % 5 === 0 && watch.heard()))).toBeUndefined();
});

test("a silent guest is asked soon, but later while it is starting programs", () => {
  expect(firstStep(() => 1)).toBe(7);
  expect(firstStep((_, cpu) => cpu)).toBe(106);
});

test("a guest that is given no CPU is not suspected", () => {
  const watch = new SpinWatch(2);
  const steps = Array.from({ length: 1000 }, () => watch.review([{ pid: 1, cpu: 3 }]));
  expect(new Set(steps)).toEqual(new Set(["wait"]));
});

test("a guest that answers is asked again, and one that does not is given up", () => {
  const watch = new SpinWatch(1);
  const at = (cpu) => watch.review([{ pid: 1, cpu }]);
  expect([at(0), at(6)]).toEqual(["wait", "ask"]);
  watch.answered();
  expect([at(6.5), at(8), at(12), at(14)]).toEqual(["wait", "ask", "wait", "give-up"]);
});
