import { describe, expect, test } from "vitest";
import { seededRandom } from "../../../../agent/core/random.ts";
import { comparisonText } from "../../../../controller/cli/text/comparison.ts";
import { compareSides, compareWithTwins } from "../../../../controller/results/compare/comparison.ts";
import { judge } from "../../../../controller/results/compare/judgement.ts";
import { collect, counters, journey, outlineOf } from "../../../support/results.ts";

const PATHS = ["abc", "cba", "dbe", "ebd"];

/** Flows that each send four packets a second for `seconds`. `lost` names the cause of any that the relay drops. */
function runOf({
  flows = 4,
  seconds = 25,
  hop = 0.003,
  control = 200,
  lost = () => undefined,
  sends = () => true,
} = {}) {
  const paths = PATHS.slice(0, flows);
  const events = paths.flatMap((path, flow) =>
    Array.from({ length: 4 * seconds }, (_, seq) => {
      const cause = lost(flow, seq / 4, seq);
      return sends(flow, seq / 4)
        ? journey({ flow, seq, at: seq / 4, hop, cause, path: cause ? path.slice(0, 2) : path })
        : [];
    }).flat(),
  );
  const outline = outlineOf(
    paths.map((path) => path[0] + path[2]),
    seconds,
  );
  return collect([...events, counters(1, 0, { RREQ: [control, 50 * control] })], { outline }).figures;
}

const copies = (count, run) => Array.from({ length: count }, () => ({ ...run }));
const steady = copies(20, runOf());
const measuring = (measures) => ({ validity: { valid: true, reasons: [], measures } });
const differing = ({ figures }) => figures.filter((row) => row.decides && row.differs).map((row) => row.figure);

test("the tolerance is the prediction interval plus the margin", () => {
  const twins = [48, 49, 50, 51, 52].map((value) => ({ value }));
  const judged = (value) =>
    judge({ runs: [{ value }], spread: twins }, { runs: twins, spread: twins }, (run) => run.value, {
      alpha: 0.05,
      margin: () => 1,
    });
  // 2.776 × √2.5 × √1.2 + 1
  expect(judged(50).tolerance).toBeCloseTo(5.809, 3);
  expect([44.1, 44.3, 55.7, 55.9].map((value) => judged(value).differs)).toEqual([true, false, false, true]);
});

describe("against twins that are all alike", () => {
  test("a run with a host's latency on every hop and a packet or two lost agrees", () => {
    const twins = copies(20, runOf({ flows: 1, seconds: 5, hop: 0.0008, control: 6 }));
    const run = runOf({
      flows: 1,
      seconds: 5,
      hop: 0.0014,
      control: 8,
      lost: (_, at) => (at < 0.5 ? "no-route" : undefined),
    });
    expect(compareWithTwins(run, twins)).toMatchObject({ verdict: "agrees", reasons: [] });
  });

  test("delay that the host was measured to add is not laid on the network, and the same delay otherwise is", () => {
    const [run, twins] = [runOf({ hop: 0.0024 }), copies(20, runOf({ hop: 0.0008 }))];
    const verdicts = [0.1, 1.6].map((hostDelayMs) => compareWithTwins(run, twins, measuring({ hostDelayMs })).verdict);
    expect(verdicts).toEqual(["differs", "agrees"]);
  });

  test("a run just like them agrees with no caveat, however slow its host", () => {
    const comparison = compareWithTwins(runOf(), steady, measuring({ hostDelayMs: 5 }));
    expect(comparison).toMatchObject({ verdict: "agrees", resolution: 0.02 });
    expect(comparison).not.toHaveProperty("caveats");
  });

  test.each([
    ["agrees only by what is allowed the hosts", 0.006, { hostDelayMs: 3 }, "12.0 ms"],
    ["is smaller than the doubt about the clocks", 0.003, { clockUncertaintyMs: 14 }, "6.00 ms"],
  ])("a delay that %s is not confirmed", (_name, hop, measures, seen) => {
    const text = comparisonText(compareWithTwins(runOf({ hop }), steady, measuring(measures)));
    expect(text).toMatch(/^median delay .* not confirmed$/m);
    expect(text).toMatch(/^mean hops .* agrees$/m);
    expect(text).toContain(
      `verdict: agrees\n  but delay is not confirmed: median delay is ${seen} in the run against 6.00 ms in the twin`,
    );
  });

  test.each([
    ["hops that take twice as long", { hop: 0.006 }, ["delayP50Ms", "delayPerHopMs"]],
    ["more control packets", { control: 300 }, ["controlPackets"]],
    [
      "one packet in twenty lost",
      { lost: (_, __, seq) => (seq % 20 === 0 ? "retry-limit" : undefined) },
      ["delivery", "unforeseenLoss", "burstLoss", "scatteredLoss"],
    ],
  ])("a run with %s differs", (_name, changes, figures) => {
    const comparison = compareWithTwins(runOf(changes), steady);
    expect([comparison.verdict, differing(comparison)]).toEqual(["differs", figures]);
  });

  test("one broken flow is named, with the time, the node and the cause", () => {
    const run = runOf({ lost: (flow, at) => (flow === 2 && at >= 10 && at < 20 ? "no-route" : undefined) });
    const { flows, drops, reasons } = compareWithTwins(run, steady);
    expect(flows.filter((flow) => flow.difference).map((flow) => flow.flow)).toEqual([2]);
    expect(drops).toMatchObject([{ cause: "no-route", a: 0.1, b: 0, differs: true }]);
    expect(reasons.at(-1)).toBe(
      "flow d -> e: 60.0% delivered in the run against 100.0% in the twin; the run lost more from 10 s to 20 s: 40 by no-route at b",
    );
  });

  test("a flow that stops sending is named, though all that it sent arrived", () => {
    const { reasons } = compareWithTwins(runOf({ sends: (flow, at) => flow !== 1 || at < 5 }), steady);
    expect(reasons.at(-1)).toMatch(/^flow c -> a: 20 packets sent in the run against 100 in the twin/);
  });
});

describe("where one flow's route is found in only some twins", () => {
  const unlucky = (flow, at) => (flow === 0 && at < 20 ? "no-route" : undefined);
  const twinsWith = (count) => [...copies(count, runOf({ lost: unlucky })), ...steady.slice(count)];

  test.each([1, 10])("a run like %d of 20 twins agrees", (count) => {
    expect(compareWithTwins(runOf({ lost: unlucky }), twinsWith(count)).verdict).toBe("agrees");
  });

  test("agreement says how much could have been lost on that flow unseen", () => {
    const { verdict, resolution, caveats } = compareWithTwins(runOf(), twinsWith(10));
    expect([verdict, resolution < 0.05]).toEqual(["agrees", true]);
    // 2 + (2.861 + 1.282) × 10.26 × √1.05
    expect(caveats).toEqual([expect.stringMatching(/^a loss of up to 45.6 points .* where the twins vary most/)]);
  });

  test.each([1, 10])("a small loss elsewhere is seen with %d such twins, and put down to flows", (count) => {
    const run = runOf({ lost: (flow, _, seq) => (flow > 0 && seq % 16 === 0 ? "queue-full" : undefined) });
    const comparison = compareWithTwins(run, twinsWith(count));
    expect(differing(comparison)).toContain("unforeseenLoss");
    expect(differing(comparison)).not.toContain("delivery");
    expect(comparison.flows.filter((flow) => flow.difference).map((flow) => flow.flow)).toEqual([1, 2, 3]);
  });
});

describe("where every flow's route breaks at times of its own", () => {
  /** Each flow loses a third of its spells of five seconds. `fault` loses more. */
  const breaking = (draw, fault = () => false) => {
    const isBroken = (flow, at) => seededRandom(draw, flow, Math.floor((at + flow) / 5))() < 1 / 3;
    return runOf({ lost: (flow, at, seq) => (isBroken(flow, at) || fault(seq) ? "no-route" : undefined) });
  };
  const twins = Array.from({ length: 20 }, (_, draw) => breaking(draw));

  test("no twin differs from the others by its losses", () => {
    const others = (run) => twins.filter((twin) => twin !== run);
    expect(twins.flatMap((run) => differing(compareWithTwins(run, others(run))))).toEqual([]);
  });

  test("single packets lost in between are seen, though they have the same cause", () => {
    const run = breaking(20, (seq) => seq % 12 === 0);
    expect(differing(compareWithTwins(run, twins))).toEqual(["scatteredLoss"]);
  });
});

test("where every link loses packets all the time, a short outage is seen and a lucky run is not blamed", () => {
  const lossy = (draw, chanceAt = () => 0.2) => {
    const random = seededRandom(draw);
    return runOf({ lost: (_, at) => (random() < chanceAt(at) ? "link-loss" : undefined) });
  };
  const twins = Array.from({ length: 20 }, (_, draw) => lossy(draw));
  const [outage, lucky] = [(at) => (at >= 10 && at < 12 ? 1 : 0.18), () => 0.14].map((chanceAt) => lossy(20, chanceAt));
  expect(differing(compareWithTwins(outage, twins))).toEqual(["burstLoss"]);
  expect(differing(compareWithTwins(lucky, twins))).toEqual([]);
});

test("the order of the sides makes no difference, and flows are matched by their ends", () => {
  const run = runOf({ lost: (flow) => (flow === 3 ? "no-route" : undefined) });
  const real = {
    label: "real",
    runs: [{ ...run, flows: run.flows.toReversed() }],
    spread: [],
    doubts: [],
    measures: {},
  };
  const simulated = { label: "simulated", runs: steady, spread: steady, doubts: [] };
  const [forth, back] = [compareSides(real, simulated), compareSides(simulated, real)];
  expect(back.figures).toEqual(forth.figures.map((row) => ({ ...row, a: row.b, b: row.a })));
  expect(forth.flows.filter((flow) => flow.differs)).toMatchObject([
    { flow: 0, from: "e", difference: { worse: "a" } },
  ]);
  expect(back.flows.filter((flow) => flow.differs)).toMatchObject([{ flow: 3, from: "e", difference: { worse: "b" } }]);
});

describe("the verdict is inconclusive", () => {
  const broken = runOf({ lost: () => "no-route" });
  const invalid = { validity: { valid: false, reasons: ["the host stalled"], measures: {} } };
  const [short, silent] = [runOf({ flows: 1, seconds: 2 }), runOf({ flows: 0 })];

  test.each([
    ["for an invalid run", broken, steady, invalid, "the run is not valid: the host stalled"],
    ["for a run cut short", broken, steady, { cutShort: true }, "the run was cut short"],
    ["with too few twins", broken, steady.slice(0, 2), {}, "at least 3 simulated twins"],
    ["with no twins", broken, [], {}, "at least 3 simulated twins"],
    ["with too few packets", short, copies(5, short), {}, "8 packets are too few"],
    ["with no traffic", silent, copies(5, silent), {}, "0 packets are too few"],
    ["where twins deliver all or nothing", broken, [...copies(10, broken), ...steady.slice(10)], {}, "varies so much"],
  ])("%s", (_name, run, twins, outcome, reason) => {
    const comparison = compareWithTwins(run, twins, outcome);
    expect(comparison).toMatchObject({ verdict: "inconclusive", reasons: [expect.stringContaining(reason)] });
    expect(JSON.parse(JSON.stringify(comparison))).toEqual(comparison);
  });
});
