import { describe, expect, test } from "vitest";
import { seededRandom } from "../../../../agent/core/random.ts";
import { comparisonText } from "../../../../controller/cli/text/comparison.ts";
import { compareWithTwins as compare, compareSides } from "../../../../controller/results/compare/comparison.ts";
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
const compareWithTwins = (run, runs, circumstances) =>
  compare(run, { kind: "simulator", runs, sharesLateness: true }, circumstances);
const measuring = (measures) => ({ validity: { valid: true, reasons: [], measures } });
const differing = ({ figures }) => figures.filter((row) => row.decides && row.differs).map((row) => row.figure);

describe("against twins that are all alike", () => {
  test("a run just like them agrees in each metric, with no caveat", () => {
    const comparison = compareWithTwins(runOf(), steady, measuring({ hostDelayMs: 0.3 }));
    expect(comparison).toMatchObject({ verdict: "agrees", resolution: expect.closeTo(0.03) });
    expect(comparison.metrics).toEqual({ delivery: "agrees", delay: "agrees", control: "agrees" });
    expect(comparison).not.toHaveProperty("caveats");
  });

  test("a short run with a packet or two lost does not differ, and cannot agree in delivery", () => {
    const twins = copies(20, runOf({ flows: 1, seconds: 5, control: 6 }));
    const run = runOf({ flows: 1, seconds: 5, control: 8, lost: (_, at) => (at < 0.5 ? "no-route" : undefined) });
    expect(compareWithTwins(run, twins)).toMatchObject({ verdict: "agrees", metrics: { delivery: "inconclusive" } });
  });

  test.each([
    ["30% more delay", { hop: 0.0039 }, "delay", ["delayPerHopMs"]],
    ["half as many control packets again", { control: 300 }, "control", ["controlPackets"]],
    ["no control packets", { control: 0 }, "control", ["controlPackets"]],
    [
      "one packet in twenty lost",
      { lost: (_, __, seq) => (seq % 20 === 0 ? "retry-limit" : undefined) },
      "delivery",
      ["delivery", "unforeseenLoss", "scatteredLoss"],
    ],
  ])("a run with %s differs in that metric alone", (_name, changes, metric, figures) => {
    const comparison = compareWithTwins(runOf(changes), steady, measuring({ hostDelayMs: 0.6 }));
    expect([comparison.verdict, differing(comparison)]).toEqual(["differs", figures]);
    expect(comparison.metrics).toEqual({ delivery: "agrees", delay: "agrees", control: "agrees", [metric]: "differs" });
  });

  test.each([
    ["is mostly the host's", { hostDelayMs: 3 }, "the host added about 3.10 ms to each hop"],
    [
      "is smaller than the doubt about the clocks",
      { clockUncertaintyMs: 14 },
      "the nodes' clocks may differ by 14.0 ms",
    ],
  ])("a delay that %s never agrees, and differs only by more than that explains", (_name, measures, why) => {
    const comparisons = [0.003, 0.006, 0.03].map((hop) =>
      compareWithTwins(runOf({ hop }), steady, measuring(measures)),
    );
    expect(comparisons.map(({ metrics }) => metrics.delay)).toEqual(["inconclusive", "inconclusive", "differs"]);
    const text = comparisonText(comparisons[1]);
    expect(text).toMatch(/^delay per hop +6.00 ms +3.00 ms +2.61 ms to 3.45 ms +inconclusive$/m);
    expect(text).toContain(`verdict: agrees\n  but delay is inconclusive: ${why}`);
  });

  test("a host that is late in bursts leaves delay inconclusive, though its median is small", () => {
    const lateness = { sending: [0.0001, 0.0001, 0.0001, 0.01], receiving: [] };
    const { metrics } = compareWithTwins(runOf({ hop: 0.002 }), steady, {
      ...measuring({ hostDelayMs: 0.1 }),
      lateness,
    });
    expect(metrics.delay).toBe("inconclusive");
  });

  test("lateness that the twins were not given is not laid on the network", () => {
    const twins = { kind: "simulator", runs: steady };
    const { metrics } = compare(runOf({ hop: 0.0037 }), twins, measuring({ hostDelayMs: 0.6 }));
    expect(metrics.delay).toBe("inconclusive");
  });

  test("TCP and ping flows are judged by their goodput, answers and round trips", () => {
    const probing = ({ goodput = 4e5, answered = 100, p50 = 20 } = {}) => ({
      ...runOf({ flows: 0 }),
      tcp: [{ goodput }],
      ping: [{ sent: 100, answered, rttMs: { p50 } }],
    });
    const verdictsOf = (changes) => Object.values(compareWithTwins(probing(changes), copies(20, probing())).metrics);
    expect([{}, { answered: 94 }, { p50: 26 }, { goodput: 3e5 }].map(verdictsOf)).toEqual([
      ["agrees", "agrees", "agrees", "agrees"],
      ["differs", "agrees", "agrees", "agrees"],
      ["agrees", "differs", "agrees", "agrees"],
      ["agrees", "agrees", "agrees", "differs"],
    ]);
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

test("where every link loses packets all the time, a lucky run has no loss to explain, and delivery is inconclusive", () => {
  const lossy = (draw, chance = 0.2) => {
    const random = seededRandom(draw);
    return runOf({ lost: () => (random() < chance ? "link-loss" : undefined) });
  };
  const twins = Array.from({ length: 20 }, (_, draw) => lossy(draw));
  expect(differing(compareWithTwins(lossy(20, 0.14), twins))).not.toContain("unforeseenLoss");
  const { metrics, caveats } = compareWithTwins(lossy(21), twins);
  expect(metrics.delivery).toBe("inconclusive");
  expect(caveats).toEqual([
    expect.stringMatching(/^delivery is inconclusive: a loss of \d+.\d points could go unseen/),
  ]);
});

test("control packets that vary by a factor of two are inconclusive, but none at all still differ", () => {
  const twins = steady.map((_, draw) => runOf({ flows: 1, control: 100 + 5 * draw }));
  const verdicts = [140, 0].map((control) => compareWithTwins(runOf({ flows: 1, control }), twins).metrics.control);
  expect(verdicts).toEqual(["inconclusive", "differs"]);
});

test("the order of the sides makes no difference, and flows are matched by their ends", () => {
  const run = runOf({ lost: (flow) => (flow === 3 ? "no-route" : undefined) });
  const real = {
    label: "real",
    runs: [{ ...run, flows: run.flows.toReversed() }],
    spread: [],
    doubts: [],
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
    ["with too few twins", broken, steady.slice(0, 2), {}, "at least 3 twins"],
    ["with no twins", broken, [], {}, "at least 3 twins"],
    ["with too few packets", short, copies(5, short), {}, "8 packets are too few"],
    ["with no traffic", silent, copies(5, silent), {}, "0 packets are too few"],
    ["where twins deliver all or nothing", broken, [...copies(10, broken), ...steady.slice(10)], {}, "could go unseen"],
  ])("%s", (_name, run, twins, outcome, reason) => {
    const comparison = compareWithTwins(run, twins, outcome);
    expect(comparison).toMatchObject({ verdict: "inconclusive", reasons: [expect.stringContaining(reason)] });
    expect(JSON.parse(JSON.stringify(comparison))).toEqual(comparison);
  });
});
