import { describe, expect, test } from "vitest";
import { seededRandom } from "../../../../agent/core/random.ts";
import { compareSweeps, judge } from "../../../../controller/sweep/results/equivalence.ts";
import {
  estimateOf,
  intervalOf,
  relativeOf,
  spreadOf,
  welchSpread,
} from "../../../../controller/sweep/results/estimates.ts";
import { openSweep } from "../../../../controller/sweep/results/open.ts";
import { tablesOf } from "../../../../controller/sweep/results/tables.ts";
import { TimeLeft } from "../../../../controller/sweep/time-left.ts";
import { meshbed } from "../../../support/cli.ts";
import { sweepOf } from "../../../support/sweeps.ts";

/** Student's data on two sleeping drugs. The expected values are those that R's t.test prints for them. */
const FIRST = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0];
const SECOND = [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4];
const near = (value) => expect.closeTo(value, 6);

function normals(name) {
  const random = seededRandom(1, name);
  const draw = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  return (count, mean, deviation) => Array.from({ length: count }, () => mean + deviation * draw());
}
const shareOf = (trial) => Array.from({ length: 4000 }, trial).filter(Boolean).length / 4000;

describe("estimates", () => {
  test("a sweep of Student's data gives the published mean and paired intervals", () => {
    const { cells, differences } = openSweep(sweepOf({ second: SECOND, first: FIRST }));
    expect(cells[0].figures.delivery).toEqual({ n: 10, mean: near(2.33), low: near(0.8976775), high: near(3.7623225) });
    expect(differences).toMatchObject([
      { values: { protocol: "first" }, against: { values: { protocol: "second" } }, n: 10 },
    ]);
    expect(differences[0].figures.delivery).toMatchObject({ low: near(-2.4598858), high: near(-0.7001142) });
  });

  test("Welch's test has the published t, and its 17.776 degrees rounded down widen the interval a little", () => {
    const spread = welchSpread(FIRST, SECOND);
    expect([spread.mean / spread.error, spread.degrees]).toEqual([near(-1.8608135), 17]);
    const widening = intervalOf(spread, 0.95).high - 0.2054832;
    expect(widening).toBeGreaterThan(0);
    expect(widening).toBeLessThan(0.01);
  });

  test("the relative difference's interval holds the true ratio 95% of the time", () => {
    const normal = normals("ratio");
    const covered = shareOf(() => {
      const pairs = normal(5, 100, 15).map((other) => [0.8 * other + normal(1, 0, 5)[0], other]);
      const { low, high } = relativeOf(pairs);
      return low < -0.2 && -0.2 < high;
    });
    expect(Math.abs(covered - 0.95)).toBeLessThan(0.012);
  });

  test("there is no interval from one value, nor a ratio's where the baseline may be 0", () => {
    expect(estimateOf([3])).toEqual({ n: 1, mean: 3, low: null, high: null });
    expect(estimateOf([])).toEqual({ n: 0, mean: null, low: null, high: null });
    expect(relativeOf(FIRST.map((other, at) => [SECOND[at], other]))).toMatchObject({ low: null, high: null });
  });

  test("invalid, failed and missing runs are in no mean, pair or column, and are counted in a warning", () => {
    const invalid = { status: "invalid", reasons: ["=starved, badly"], figures: { sent: 1, delivery: 0.01 } };
    const sweep = openSweep(
      sweepOf({ a: [0.9, 0.8, 0.7, 0.6, 0.5], b: [invalid, 0.9, { status: "failed" }, 0.7, null] }),
    );
    expect(sweep.cells[1]).toMatchObject({ n: 2, figures: { delivery: { n: 2, mean: near(0.8) } } });
    expect(sweep.differences[0].figures.delivery).toMatchObject({ n: 2, mean: near(0.1) });
    expect(sweep.warnings).toEqual(["of 10 runs, these are in no mean: 1 failed, 1 not valid, 1 not made yet"]);
    expect(tablesOf(sweep)["runs.csv"]).toMatch(/^b,1,sim,invalid,+b0-build,,"'=starved, badly"$/m);
  });

  test("a cause that a run does not list counts as 0, and a delay that it lacks is left out", () => {
    const runs = [{ figures: { "drops.no-route": 6, delayMeanMs: null } }, { figures: { delayMeanMs: 8 } }];
    const { figures } = openSweep(sweepOf({ a: runs })).cells[0];
    expect(figures).toMatchObject({ "drops.no-route": { n: 2, mean: 3 }, delayMeanMs: { n: 1, mean: 8 } });
  });
});

describe("equivalence", () => {
  const BASE = [0.5, 0.9, 0.7, 0.6, 0.8];
  const shifted = (by, noise = 0.001) => BASE.map((value, at) => value + by + (at % 2 ? noise : -noise));
  const verdictOf = (b, options) => compareSweeps(sweepOf({ p: BASE }), sweepOf({ p: b }), options).verdict;

  test("at the very margin, each wrong verdict has at most its 5%", () => {
    const normal = normals("margin");
    const trial = (family) => judge(spreadOf(normal(8, 0.02, 0.01)), 0.02, family);
    expect(Math.abs(shareOf(() => trial(1) === "agrees") - 0.05)).toBeLessThan(0.012);
    expect(shareOf(() => Array.from({ length: 10 }, () => trial(10)).includes("differs"))).toBeLessThan(0.05);
  });

  test("a small shift agrees, a large one differs, and noise or a single run is never agreement", () => {
    expect(verdictOf(shifted(0.01))).toBe("agrees");
    expect(verdictOf(shifted(-0.05))).toBe("differs");
    expect(verdictOf(shifted(-0.05), { margins: { delivery: "6%" } })).toBe("agrees");
    expect(verdictOf(shifted(0, 0.1))).toBe("inconclusive");
    expect(verdictOf([0.5, null, null])).toBe("inconclusive");
  });

  test("other seeds are not paired, and one host or protocol is held against another", () => {
    const { tests, verdict } = compareSweeps(sweepOf({ p: BASE }), sweepOf({ q: BASE }, { firstSeed: 9, on: "netns" }));
    expect([verdict, tests]).toMatchObject(["inconclusive", [{ paired: false, b: { on: "netns", n: 5 } }]]);
  });

  test("a margin is in the figure's unit, or a share of its mean", () => {
    const delays = (ms) => sweepOf({ p: [1, 2].map(() => ({ figures: { delayMeanMs: ms } })) });
    const marginOf = (delayMeanMs) =>
      compareSweeps(delays(90), delays(110), { margins: { delayMeanMs } }).tests[0].margin;
    expect(["10%", "0.5s", "5ms", 7].map(marginOf)).toEqual([10, 500, 5, 7]);
    expect(() => marginOf("5m")).toThrow(/--margin delayMeanMs=5m/);
    expect(() => verdictOf(BASE, { margins: { delivery: 2 } })).toThrow(/write 2%/);
    expect(() => verdictOf(BASE, { margins: { delivry: "2%" } })).toThrow(/did you mean "delivery"/);
  });

  test("the command names the cell that differs and those it left out, and exits 1", async () => {
    const [a, b] = [sweepOf({ p: BASE, q: BASE, r: BASE }), sweepOf({ p: BASE, q: shifted(-0.05) })];
    const [text, json] = await Promise.all([
      meshbed(["compare", a, b]),
      meshbed(["compare", a, b, "--margin", "10%", "--json"]),
    ]);
    expect(text.code).toBe(1);
    expect(text.stdout).toMatch(
      /verdict: differs\n {2}delivery with protocol=q on sim: B is lower.*\n.*only in A.*protocol=r/,
    );
    expect(json).toMatchObject({ code: 0, json: { verdict: "agrees" } });
    expect(() => compareSweeps(b, sweepOf({ x: BASE }))).toThrow(/no cell in common/);
  });
});

test("the time left follows each cell's own runs, shares the lanes, and adds real runs whole", () => {
  let now = 0;
  const clock = new TimeLeft(7, () => now);
  const jobs = ["fast", "slow", "fast", "slow", "slow", "slow"].map((cell) => ({ on: "sim", cell }));
  for (const job of jobs) clock.expect(job, job.cell);
  clock.expect({ on: "netns", speed: 0.5, plan: { duration: 30 } }, "real");
  expect(clock.progress(2).secondsLeft).toBeNull();
  clock.ended(jobs[0], { status: "ok", seconds: 2 });
  clock.ended(jobs[1], { status: "ok", seconds: 20 });
  clock.started(jobs[3]);
  now = 4;
  expect(clock.progress(2)).toEqual({ done: 2, total: 7, unusable: 0, secondsLeft: (2 + 16 + 20 + 20) / 2 + 65 });
});
