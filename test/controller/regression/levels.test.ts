import { expect, test } from "vitest";
import { gaugesOf } from "../../../controller/regression/gauges.ts";
import { holdTo, levelsOf } from "../../../controller/regression/levels.ts";
import { LINEAR } from "../../../controller/results/prediction.ts";
import { figuresOf } from "../../../controller/run/twin.ts";
import { loadScenario } from "../../../controller/scenario/load.ts";

const rule = { scale: LINEAR, alpha: 0.05, margin: () => 1 };
const runsOf = (gauge, values) => values.map((value) => new Map([["x", { rule, ...gauge, value }]]));

test("the tolerance is the worse half of the prediction interval, as for a twin", () => {
  // 2.776 · √2.5 · √1.2
  expect(levelsOf(runsOf({ kind: "delay" }, [8, 9, 10, 11, 12]), [])).toEqual({ x: { value: 10, tolerance: 4.81 } });
  // Too few runs for an interval: their range.
  expect(levelsOf(runsOf({ kind: "delay" }, [8, 12]), []).x.tolerance).toBe(4);
  // Only sampling error to go by: 3 · √(2 · 0.25 / 200).
  const share = { kind: "share", rule: { ...rule, margin: () => 0.02 }, trials: 200 };
  expect(levelsOf(runsOf(share, [0.5]), []).x.tolerance).toBe(0.15);
  expect(levelsOf(runsOf({ kind: "recovery" }, [2, null]), [])).toEqual({});
});

test.each([
  ["goodput", ["failed", "passed", "passed", "failed"]],
  ["recovery", ["passed", "passed", "failed", "failed"]],
])("%s fails only for the worse, or when there is none", (kind, results) => {
  const held = runsOf({ kind }, [7, 8, 13, null]).map((gauges) => holdTo({ x: { value: 10, tolerance: 2 } }, gauges));
  expect(held.map(([{ result }]) => result)).toEqual(results);
});

test("a delay that this run's slow host could explain is undecided, and one beyond that fails", async () => {
  const plan = await loadScenario("chain");
  const figures = await figuresOf(plan, 0);
  const levels = levelsOf([gaugesOf(figures, plan, { hostDelayMs: 0.1 })], []);
  const resultOf = (laterMs, hostDelayMs) => {
    const delayMs = { ...figures.delayMs, p50: figures.delayMs.p50 + laterMs };
    const checks = holdTo(levels, gaugesOf({ ...figures, delayMs }, plan, { hostDelayMs }));
    return checks.find(({ text }) => text === "baseline: delayP50").result;
  };
  expect([resultOf(10, 0.1), resultOf(10, 2), resultOf(30, 2)]).toEqual(["failed", "undecided", "failed"]);
});
