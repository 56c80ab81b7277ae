import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { openRun } from "../../../../../controller/results/store/open-run.ts";
import { needingDevices, rigOf } from "../../../../support/devices.ts";
import { ROUTER_PROGRAMS } from "../../../../support/router.ts";
import { eventually, graph, packetsOf } from "../../../../support/testbed.ts";

const BABELD = [
  "babeld",
  "-h",
  "0.5",
  "-H",
  "0.5",
  "-C",
  "redistribute local ip 198.18.0.0/16 allow",
  "-C",
  "redistribute local deny",
  "wlan0",
];
const RELAYS = { r1: { relay: true }, r2: { relay: true } };

/** Two agents and two routers. `settings` leaves out the routes that the routers' own babeld learns. */
async function rigWithRelays() {
  const rig = await rigOf(["a", "r1", "r2", "b"], { r1: { router: {} }, r2: { router: { small: true } } });
  rig.testbed({}, RELAYS);
  const all = Object.entries(rig.devices);
  await eventually(() => ["r1", "r2"].every((name) => rig.devices[name].settings().includes("ip_forward:1")));
  const settings = () =>
    all.map(([name, device]) => device.settings().replaceAll(name in RELAYS ? /^.*proto babel.*\n/gm : /^$/g, ""));
  return { ...rig, settings, held: () => all.flatMap(([, device]) => readdirSync(device.disk("meshbed-0/runs"))) };
}

/** The cut is between the relays, so only their scripts can make it. */
const SCENARIO = {
  ...graph("a-r1-r2-b"),
  duration: 20,
  routing: { command: BABELD },
  traffic: [{ from: "a", to: "b", start: 12, stop: 18.5, rate: 20, size: 100 }],
  events: [{ at: 16, cut: ["r1", "r2"] }],
};

function expectCutOnSchedule(result) {
  const { linkChangeLateP99Ms, clockCorrectionMaxMs, longestStallMs } = result.json.validity.measures;
  const doubt = (linkChangeLateP99Ms + clockCorrectionMaxMs + 2 * longestStallMs) / 1000 + 0.02;
  const packets = packetsOf(result);
  const fates = (from, to) =>
    new Set(packets.flatMap(({ sent, fate, cause }) => (sent > from && sent < to ? `${fate} ${cause}` : [])));
  expect(fates(12, 16 - doubt)).toEqual(new Set(["delivered "]));
  expect(fates(16 + doubt, 16.3 + doubt)).toEqual(new Set(["dropped at-relay"]));
  expect(fates(16 + doubt, 20)).not.toContain("delivered ");
}

needingDevices(ROUTER_PROGRAMS)("routers with only Dropbear, BusyBox, nft and babeld", { concurrent: true }, () => {
  test("relay between two agents, keep a cut on schedule, give their routes, and are restored", async () => {
    const rig = await rigWithRelays();
    const before = rig.settings();
    const doctor = await rig.meshbed(["doctor", rig.path("testbed.yaml")]);
    expect(doctor.code, doctor.stdout).toBe(0);
    const result = await rig.run(SCENARIO).result;
    expect(result.code, result.stderr).toBe(0);
    expectCutOnSchedule(result);
    expect(result.json.hops).toEqual({ mean: null, max: null });
    expect(result.json.twin ?? null).toBeNull();
    expect(result.json.warnings).toContainEqual(expect.stringMatching(/^r1,? (and )?r2: a relay .* at-relay/));
    const routes = [...openRun(result.path("out")).events()].filter(({ type }) => type === "routes");
    const nextHopToB = (node) =>
      routes.flatMap((event) => (event.node === node ? event.set : [])).find(([to]) => to === 3)[2];
    expect([0, 1, 2].map(nextHopToB)).toEqual([1, 2, 3]);
    await rig.idle();
    expect([rig.settings(), rig.held()]).toEqual([before, []]);
  });

  test("keep the schedule and restore themselves after the controller is killed, and are then collected", async () => {
    const rig = await rigWithRelays();
    const before = rig.settings();
    const run = rig.run(SCENARIO);
    await run.running();
    await eventually(
      () =>
        rig.devices.r2.programs().length > 0 &&
        /running/.test(rig.devices.r2.run("sh", "-c", 'cat "$0"/*/state.json', rig.devices.r2.disk("meshbed-0/runs"))),
    );
    run.child.kill("SIGKILL");
    expect(rig.settings()[1]).toMatch(/198\.18\.0\.2\/32[\s\S]*@masked/);
    await rig.idle(60);
    expect(rig.settings()).toEqual(before);
    const collected = await rig.meshbed(["collect", run.path("out"), "--json"], { env: run.env });
    expect(collected.code, collected.stderr).toBe(0);
    expectCutOnSchedule({ ...collected, path: run.path });
    expect(rig.held()).toEqual([]);
  });

  test("one whose script is killed is restored by the controller, and the run says so", async () => {
    const rig = await rigWithRelays();
    const before = rig.settings();
    const run = rig.run({ ...SCENARIO, duration: 60 });
    await run.running();
    process.kill(rig.devices.r1.programs().find(({ words }) => words.includes("keep")).pid, "SIGKILL");
    const { code, stderr } = await run.result;
    expect([code, stderr]).toEqual([3, expect.stringMatching(/the script of r1 .*it was killed/)]);
    await rig.idle();
    expect(rig.settings()).toEqual(before);
  });
});
