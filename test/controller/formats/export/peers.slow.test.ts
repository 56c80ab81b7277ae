import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { exportNs2 } from "../../../../controller/formats/export/ns2.ts";
import { exportNs3 } from "../../../../controller/formats/export/ns3.ts";
import { readNs2Trace } from "../../../../controller/formats/traffic/ns2-trace.ts";
import { worldChanges } from "../../../../controller/scenario/plan/timeline.ts";
import { needing } from "../../../support/needs.ts";
import { figuresOf, planAt, simulated } from "../../../support/radio.ts";
import { scratch } from "../../../support/scratch.ts";

function runExported({ files, command }) {
  const path = scratch(files);
  return { path, output: execFileSync("sh", ["-c", command], { cwd: path(), encoding: "utf8", stdio: "pipe" }) };
}

async function inNs2(plan, edit = (script) => script) {
  const exported = exportNs2(plan, worldChanges(plan));
  const { path } = runExported({ ...exported, files: { "experiment.tcl": edit(exported.files["experiment.tcl"]) } });
  const events = [];
  const { flows } = await readNs2Trace(path("experiment.tr"), (event) => events.push(event));
  return figuresOf({ ...plan, flows }, events, false);
}

function inNs3(plan) {
  return JSON.parse(runExported(exportNs3(plan, worldChanges(plan))).output);
}

/** Node 1 is a metre inside the range and node 2 a metre outside, on the negative side of the origin. */
const edge = (radio) =>
  planAt(
    [0, radio.range - 1, -radio.range - 1],
    [
      { from: 1, to: 0 },
      { from: 2, to: 0, start: 1.1 },
    ],
    radio,
  );

const saturated = (radio) => planAt([0, 20], [{ from: 1, to: 0, rate: 5000, stop: 3 }], { duration: 3, ...radio });

/** Node 2 walks out of the range of node 0. Node 1 crashes, comes back, and is at last moved away. */
const eventful = (options) =>
  planAt(
    [
      [-100, -50],
      [100, -50],
      [0, 50, -50, 0, 10, 300, -50, 0],
    ],
    [
      { from: 0, to: 2, start: 1.05 },
      { from: 1, to: 0, start: 1.1 },
      { from: 0, to: 1, start: 1.2 },
    ],
    {
      duration: 40,
      events: [
        { at: 15.04, type: "crash", node: 1 },
        { at: 20.04, type: "restart", node: 1 },
        { at: 35.04, type: "move", node: 1, to: [2000, 0, 0] },
      ],
      ...options,
    },
  );

const chain = (protocol) => planAt([0, 200, 400, 600], [{ from: 0, to: 3, start: 15 }], { protocol, duration: 30 });

const near = (value, expected, share) => expect(Math.abs(value / expected - 1)).toBeLessThan(share);

needing({ ns: "ns2" })("experiments exported to ns-2", () => {
  test.each([
    { range: 250 },
    { range: 60, sense: 100, frequency: 2.4e9, height: 2 },
    { range: 2000, sense: 3000, propagation: "free-space", power: 10 },
    { range: 120, sense: 200, propagation: "log-distance", exponent: 3.5 },
    { range: 400, sense: 400, propagation: "range" },
  ])("the range is the same with %j", async (radio) => {
    const { flows } = await inNs2(edge(radio));
    expect(flows.map(({ sent, delivered }) => [sent, delivered])).toEqual([
      [32, 32],
      [32, 0],
    ]);
  });

  test("a tall antenna reaches further", async () => {
    const plan = edge({ range: 250, nodes: { 2: { power: 24.5, height: 3 } } });
    expect((await inNs2(plan)).delivered).toBe(64);
  });

  test("fading lets some frames through from beyond the range", async () => {
    const plan = planAt([0, 330], [{ from: 1, to: 0, rate: 10 }], { nakagami: 1, duration: 100 });
    near((await inNs2(plan)).delivered, simulated(plan).delivered, 0.2);
  });

  test.each([{}, { rts: true, bitrate: 11e6 }, { bitrate: 54e6, basicRate: 6e6 }])(
    "a saturated link carries as much with %j",
    async (radio) => {
      const theirs = await inNs2(saturated(radio));
      near(theirs.delivered, simulated(saturated(radio)).delivered, 0.05);
      expect(theirs.drops["queue-full"] + theirs.drops["arp-pending"]).toBe(
        theirs.sent - theirs.delivered - theirs.inFlight,
      );
      expect(theirs.inFlight).toBeGreaterThanOrEqual(49);
    },
  );

  test("movement, crashes and jumps carry over", async () => {
    const counts = ({ flows }) => flows.map(({ sent, delivered }) => [sent, delivered]);
    expect(counts(await inNs2(eventful()))).toEqual(counts(simulated(eventful())));
  });

  test("AODV crosses a chain, and both trace formats give the same figures", async () => {
    const plan = chain("aodv");
    const theirs = await inNs2(plan);
    expect(theirs).toMatchObject({ sent: 56, delivered: 56, hops: { mean: 3 }, strayEvents: 0 });
    expect(theirs.control.byType.RREP.packets).toBe(3);
    const verbose = (script) => script.replace("$ns_ trace-all", "$ns_ use-newtrace; $&");
    expect(await inNs2(plan, verbose)).toEqual(theirs);
    const withMac = await inNs2(plan, (script) => verbose(script).replace("-macTrace OFF", "-macTrace ON"));
    expect(withMac).toMatchObject({ sent: theirs.sent, delivered: theirs.delivered, control: theirs.control });
  });
});

needing({ "g++": "g++", "/usr/include/ns3/aodv-helper.h": ["libns3-dev", "libgsl-dev", "libsqlite3-dev"] })(
  "experiments exported to ns-3",
  () => {
    test("the range is the same under a weak signal, with 802.11g", () => {
      const radio = { range: 300, sense: 500, propagation: "log-distance", exponent: 4, bitrate: 54e6, basicRate: 6e6 };
      expect(inNs3(edge(radio))).toMatchObject({ sent: 64, delivered: 32, control: { packets: 0 } });
    });

    test("a saturated link carries as much, after as long a wait", () => {
      const [ours, theirs] = [simulated(saturated({})), inNs3(saturated({}))];
      near(theirs.delivered, ours.delivered, 0.04);
      near(theirs.delayMs.p50, ours.delayMs.p50, 0.05);
    });

    test("movement, cuts, crashes and jumps carry over", () => {
      const plan = eventful();
      plan.events.push({ at: 25.04, type: "cut", a: 1, b: 0 }, { at: 30.04, type: "mend", a: 0, b: 1 });
      const { sent, delivered } = simulated(plan);
      expect(inNs3(plan)).toMatchObject({ sent, delivered });
    });

    test("AODV crosses a chain", () => {
      const theirs = inNs3(chain("aodv"));
      expect(theirs).toMatchObject({ sent: 56, delivered: 56 });
      expect(theirs.control.packets).toBeGreaterThan(0);
    });
  },
);
