import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { loadScenario } from "../../../controller/scenario/load.ts";
import { simulated } from "../../support/simulated.ts";

async function run(name, { set = [], medium } = {}) {
  const file = fileURLToPath(new URL(`cases/${name}.yaml`, import.meta.url));
  const metrics = simulated(await loadScenario(file, { set }), medium);
  return { ...metrics, lost: metrics.sent - metrics.delivered, share: metrics.delivered / metrics.sent };
}

test.each(["aodv", "prm", "taf", "amahr"])("a relay that is also a source makes no loop under %s", async (name) => {
  const { share, drops } = await run("aodv-loop", { set: [`routing.protocol=${name}`] });
  expect(drops["ttl-expired"]).toBeUndefined();
  expect(share).toBeGreaterThan(0.84);
});

test("AODV finds the long way past two one-way shortcuts", async () => {
  expect((await run("aodv-one-way-shortcuts")).lost).toBe(0);
});

test.each([true, false])("a HELLO over a one-way link leaves AODV's route alone (replyAck %s)", async (ack) => {
  expect((await run("aodv-hello-one-way", { medium: "kernel", set: [`routing.replyAck=${ack}`] })).lost).toBe(0);
});

test("AODV keeps the route of a slow flow where the link layer reports breaks", async () => {
  const { lost, control } = await run("aodv-slow-flow");
  expect(lost).toBe(0);
  expect(control.packets).toBeLessThan(100);
});

test.each(["hops", "etx"])("OLSR by %s routes round a node that will not relay", async (metric) => {
  expect((await run("olsr-will-never-loop", { set: [`routing.metric=${metric}`] })).lost).toBe(0);
});

// Each gap is at or near a timer: a watermark's life, ACTIVE_ROUTE_TIMEOUT or MY_ROUTE_TIMEOUT.
test.each(["prm", "aodv", "taf"].flatMap((name) => ["radio", "kernel"].map((medium) => [name, medium])))(
  "%s on the %s medium loses nothing of a slow flow on a still chain",
  async (name, medium) => {
    for (const gap of [2, 2.5, 3, 3.5, 10, 11.2, 20]) {
      const set = ["duration=150", "traffic.0.stop=145", `routing.protocol=${name}`, `traffic.0.rate=${1 / gap}`];
      expect((await run("prm-slow-flow", { medium, set })).lost, `every ${gap} s`).toBe(0);
    }
  },
);

test.each(["radio", "kernel"])("IRA on the %s medium loses at most a packet to a relay's reboot", async (medium) => {
  expect((await run("ira-restart", { medium })).lost).toBeLessThanOrEqual(1);
  const chain = "links=[[s, a], [a, b], [b, c], [c, d]]";
  expect((await run("ira-restart", { medium, set: [chain] })).lost).toBeLessThanOrEqual(1);
});

test.each(["radio", "kernel"])("IRA on the %s medium avoids a one-way link, in both directions", async (medium) => {
  expect((await run("ira-one-way", { medium })).lost).toBe(0);
  const set = ["routing.proactive=false", "traffic.0.from=d", "traffic.0.to=a"];
  expect((await run("ira-one-way", { medium, set })).lost).toBe(0);
});

test("TAF soon does as well with one loud node as with equal powers", async () => {
  const loud = await run("taf-one-way");
  const equal = await run("taf-one-way", { set: ["nodes.1.radio.range=250m"] });
  expect(loud.share).toBeGreaterThan(equal.share - 0.005);
  // The zone takes a few seconds to find which of its links are one-way.
  const later = ({ series, binWidth }) => series.controlPackets.slice(15 / binWidth).reduce((sum, one) => sum + one);
  expect(later(loud)).toBeLessThan(1.2 * later(equal));
});

test.each([[[]], [["routing.mode=reactive", "routing.optimization=off"]]])(
  "TORA with %j goes quiet when its destination is no longer in use",
  async (set) => {
    const { lost, series, binWidth } = await run("tora-idle", { set });
    expect(lost).toBe(0);
    expect(new Set(series.controlPackets.slice(50 / binWidth))).toEqual(new Set([0]));
  },
);
