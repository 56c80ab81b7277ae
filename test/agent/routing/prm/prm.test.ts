import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { portOf } from "../../../../agent/core/udp.ts";
import { formatAddress } from "../../../../agent/routing/address.ts";
import { aodvWire } from "../../../../agent/routing/aodv/messages.ts";
import { defaultsOf } from "../../../../agent/routing/parameters.ts";
import { prmWire } from "../../../../agent/routing/prm/messages.ts";
import { prm } from "../../../../agent/routing/prm/prm.ts";
import { isHigher, isHigherExtended } from "../../../../agent/routing/prm/watermark.ts";
import { churn, cycleIn } from "../../../support/churn.ts";
import { conformance } from "../../../support/conformance.ts";
import { inject } from "../../../support/inject.ts";
import { meshOf } from "../../../support/mesh.ts";

/** The protocol of section 3.2, without the extensions of 3.5. */
const BASIC = { backupPaths: false, solicitation: false, bundling: false };

conformance("PRM", prm);
conformance("PRM without its extensions", prm, BASIC);

const watermark = (mesh, name, destination = "d") =>
  mesh.state(name)[`watermark@${formatAddress(mesh.address(destination))}`];
const watermarks = (mesh) => Object.fromEntries(mesh.names.map((name) => [name, watermark(mesh, name)]));
const nextHops = (mesh, name) => mesh.routes(name).d?.nextHops.toSorted() ?? [];
const sent = (mesh, type, since = 0) => mesh.messages(prmWire, since).filter((one) => one.type === type);
const relaysOf = (flow, since) =>
  new Set(flow.arrived.filter(({ sentAt }) => sentAt > since).map(({ path }) => path[1]));

test("watermarks are ordered by freshness, then distance, and in the extension by type and id", () => {
  const falling = [
    { seqno: 0xffffffff, hops: 1, active: true, id: 1 },
    { seqno: 0, hops: Number.POSITIVE_INFINITY, active: false, id: 1 },
    { seqno: 0, hops: 2, active: false, id: 1 },
    { seqno: 0, hops: 2, active: true, id: 3 },
    { seqno: 0, hops: 2, active: true, id: 2 },
    { seqno: 0, hops: 1, active: false, id: 9 },
  ];
  for (const [i, a] of falling.entries()) {
    for (const [j, b] of falling.entries()) {
      expect(isHigherExtended(a, b)).toBe(i < j);
      expect(isHigher(a, b)).toBe(i < j && !(a.hops === 2 && b.hops === 2));
    }
  }
});

test("the example of section 3.3, step by step", () => {
  const mesh = meshOf("s-v-d u", prm, { settings: { ...BASIC, jitter: 0, expandingRing: false } });
  const flow = mesh.flow("s", "d", { rate: 20 });

  // (a) The base protocol finds s, v, d.
  mesh.run(0.51);
  for (const name of ["s", "v", "d"]) mesh.mend("u", name);
  expect(flow.lastPath).toEqual(["s", "v", "d"]);
  expect(watermarks(mesh)).toEqual({ s: "0,inf,reactive", v: "0,inf,reactive" });

  // (b) d advertises, and both u and v may use it.
  mesh.run(1);
  expect(watermarks(mesh)).toEqual({ s: "0,inf,reactive", v: "0,inf,reactive", d: "1,0,active" });
  expect([nextHops(mesh, "u"), nextHops(mesh, "v")]).toEqual([["d"], ["d"]]);

  // (c) v advertises. u has nothing better to offer it, and may use it.
  mesh.run(1);
  expect(watermarks(mesh)).toEqual({ s: "0,inf,reactive", v: "1,1,active", d: "2,0,active" });
  expect(nextHops(mesh, "u")).toEqual(["d", "v"]);
  expect(sent(mesh, "WM-INACTIVE")).toEqual([]);

  // (d) s advertises, and u offers it a path. u may no longer use v.
  mesh.run(0.53);
  expect(watermarks(mesh)).toEqual({ s: "1,2,active", u: "2,1,inactive", v: "2,1,active", d: "3,0,active" });
  expect(sent(mesh, "WM-INACTIVE")).toMatchObject([{ from: "u", to: "s" }]);
  expect([nextHops(mesh, "s"), nextHops(mesh, "u")]).toEqual([["u", "v"], ["d"]]);

  // (e) s uses both, so both are active, and neither may use the other.
  mesh.run(1.5);
  expect(relaysOf(flow, 3)).toEqual(new Set(["u", "v"]));
  expect(watermark(mesh, "v")).toBe("3,1,active");
  expect(watermark(mesh, "u")).toBe("4,1,active");
});

describe("the end of section 3.3 and figure 5: v loses d, with u as near and no fresher", () => {
  /** Two relays that have both just advertised (3, 1, active). */
  const twoRelays = (settings) => {
    const mesh = meshOf("s-u-d s-v-d u-v x", prm, { settings: { ...settings, jitter: 0 } });
    mesh.flow("u", "d", { rate: 20 });
    const flow = mesh.flow("v", "d", { rate: 20 });
    mesh.run(4.01);
    expect([watermark(mesh, "u"), watermark(mesh, "v")]).toEqual(["3,1,active", "3,1,active"]);
    mesh.cut("v", "d");
    return { mesh, flow };
  };

  test("in the basic protocol v turns reactive, and s is left with u", () => {
    const { mesh } = twoRelays(BASIC);
    expect([nextHops(mesh, "s"), nextHops(mesh, "u"), nextHops(mesh, "v")]).toEqual([["u", "v"], ["d"], ["d"]]);
    mesh.run(0.0615);
    expect(watermark(mesh, "v")).toBe("4,inf,reactive");
    expect(sent(mesh, "WM-ERROR")).toMatchObject([{ from: "v", to: undefined, message: [{ seqno: 4 }] }]);
    expect([nextHops(mesh, "s"), watermark(mesh, "u")]).toEqual([["u"], "3,1,active"]);
  });

  test("with the first extension v goes through u, and raises its hops under a new seqno", () => {
    const { mesh, flow } = twoRelays({});
    mesh.run(0.5);
    expect(watermark(mesh, "v")).toBe("3,1,active");
    expect(flow.lastPath).toEqual(["v", "u", "d"]);
    flow.stop();
    mesh.flow("v", "d");
    mesh.run(2);
    expect(watermark(mesh, "v")).toMatch(/^[45],2,active$/);
    expect(flow.delivered).toBe(flow.sent);
    expect([...sent(mesh, "WM-ERROR"), ...mesh.messages(aodvWire, 1)]).toEqual([]);
  });
});

test.each([BASIC, {}])("the loop of section 3.4 does not form, with %o", (settings) => {
  const mesh = meshOf("v-s-d v-u", prm, { settings });
  const flow = mesh.flow("s", "d");
  mesh.afterEachStep = () => expect(cycleIn(mesh)).toBeUndefined();
  mesh.run(4.1);
  const k = Number.parseInt(watermark(mesh, "s"), 10);
  expect(watermark(mesh, "s")).toBe(`${k},1,active`);
  expect(nextHops(mesh, "v")).toEqual(["s"]);

  // s loses d, and v does not hear s say so.
  mesh.cut("s", "d");
  mesh.mend("u", "d");
  mesh.lose = ({ packet }) => portOf(packet) === prmWire.port;
  mesh.run(0.171);
  expect(watermark(mesh, "s")).toBe(`${k + 1},inf,reactive`);
  expect(nextHops(mesh, "v")).toEqual(["s"]);

  // The new path is s, v, u, d. It has the path low bound, which is below all that v remembers of s.
  mesh.run(0.5);
  expect([watermark(mesh, "s"), watermark(mesh, "v"), watermark(mesh, "u")]).toEqual(
    Array(3).fill(`${k + 2},inf,reactive`),
  );
  expect(nextHops(mesh, "v")).toEqual(["u"]);
  expect(flow.lastPath).toEqual(["s", "v", "u", "d"]);
});

describe("maintenance", () => {
  test("a relay that comes into the corridor takes over with no loss and no discovery", () => {
    const mesh = meshOf("s-a-d b", prm);
    const flow = mesh.flow("s", "d", { count: 80 });
    mesh.run(5).mend("s", "b");
    mesh.mend("b", "d");
    mesh.run(5.1).cut("s", "a");
    mesh.run(11);
    expect([flow.delivered, flow.lastPath]).toEqual([80, ["s", "b", "d"]]);
    expect(mesh.messages(aodvWire, 1)).toEqual([]);
  });

  test("a shortcut is taken when it appears", () => {
    const mesh = meshOf("s-a-b-c-d x", prm);
    const flow = mesh.flow("s", "d");
    mesh.run(8).mend("s", "x");
    mesh.mend("x", "d");
    mesh.run(4);
    expect(flow.lastPath).toEqual(["s", "x", "d"]);
  });

  test("an error travels back to the source, which calls on AODV", () => {
    const mesh = meshOf("s-a-b-d", prm);
    const flow = mesh.flow("s", "d");
    mesh.run(8.1).cut("b", "d");
    mesh.run(0.5);
    expect(sent(mesh, "WM-ERROR").map(({ from }) => from)).toEqual(["b", "a", "s"]);
    expect(flow.packets.flatMap(({ drops }) => drops)).toEqual([{ node: "b", cause: "retry-limit" }]);
    expect(mesh.state("s").discoveries).toBe(2);
  });

  test.each([
    [false, 1],
    [true, 0],
  ])("with salvage %s, a stranded relay loses %i", (salvage, lost) => {
    const mesh = meshOf("s-a-d a-x-y", prm, { settings: { salvage } });
    const flow = mesh.flow("s", "d", { count: 40 });
    mesh.run(8.1).cut("a", "d");
    mesh.mend("y", "d");
    mesh.run(5);
    expect(flow.sent - flow.delivered).toBe(lost);
  });

  test.each(["s", "a", "b", "d"])("%s, of the chain s to d, is back within one search of a restart", (name) => {
    const mesh = meshOf("s-a-b-d", prm);
    const flow = mesh.flow("s", "d");
    mesh.run(20.1).restart(name);
    mesh.run(10);
    expect(flow.deliveryBetween(20.5, 30)).toBe(1);
    expect(flow.packets.filter(({ path }) => path.length > 4)).toEqual([]);
    expect(watermark(mesh, name)).toMatch(/,active$/);
  });

  test("it ends with the traffic, and the watermarks are forgotten", () => {
    const mesh = meshOf("s-a-d s-b-d", prm);
    mesh.flow("s", "d", { count: 40 });
    expect(mesh.run(120).control(13)).toEqual([]);
    expect(watermarks(mesh)).toEqual({});
  });

  test("a trickle below the threshold is left to AODV", () => {
    const mesh = meshOf("s-a-d", prm, { settings: { activePackets: 5 } });
    const flow = mesh.flow("s", "d", { rate: 3, count: 30 });
    expect(mesh.run(11).messages(prmWire)).toEqual([]);
    expect(flow.delivered).toBe(30);
  });

  test.each([
    [true, 0],
    [false, 10],
  ])("with solicitation %s, a node with enough paths gets %i offers from a newcomer", (solicitation, offers) => {
    const mesh = meshOf("s-a-d s-b-d x", prm, {
      settings: { solicitation, backupPaths: false, activePackets: 30, bundling: false, jitter: 0 },
    });
    for (const name of ["s", "a", "b"]) mesh.flow(name, "d", { rate: 40 });
    mesh.run(5.5).mend("s", "x");
    mesh.mend("x", "d");
    mesh.run(1);
    expect(sent(mesh.run(10), "WM-INACTIVE", 6.5).filter(({ from }) => from === "x")).toHaveLength(offers);
  });

  test.each([
    [true, [3]],
    [false, [1, 1, 1]],
  ])("with bundling %s, a relay of three flows sends packets of %j", (bundling, sizes) => {
    const mesh = meshOf("s-r r-d r-e r-f", prm, { settings: { bundling, jitter: 0 } });
    for (const name of ["d", "e", "f"]) mesh.flow("s", name);
    const packets = mesh
      .run(6.5)
      .messages(prmWire, 5.5)
      .filter(({ from }) => from === "r");
    expect(packets.map(({ message }) => message.length)).toEqual(sizes);
  });
});

test("a watermark lifetime that is too short or too long is refused", () => {
  const check = (watermarkLifetime) => prm.check({ ...defaultsOf(prm.parameters), watermarkLifetime });
  expect([check(1), check(2.5), check(15)]).toEqual([
    expect.stringMatching(/raise watermarkLifetime/),
    undefined,
    expect.stringMatching(/lower watermarkLifetime/),
  ]);
});

test("absurd watermarks cause bounded traffic and bounded tables, and are forgotten", () => {
  const mesh = meshOf("s-a-b-s b-d", prm, { settings: { tableSize: 20 } });
  const word = fc.oneof(fc.constantFrom(0, 1, 0x7fffffff, 0x80000000, 0xffffffff), fc.nat(0xffffffff));
  const advertisement = fc.record({
    destination: fc.oneof(fc.constantFrom(...mesh.names.map((name) => mesh.address(name))), word),
    seqno: word,
    hops: fc.constantFrom(0, 1, 2, 253, 254, 255),
    active: fc.boolean(),
    solicitsOptimal: fc.boolean(),
  });
  const ends = fc.shuffledSubarray(["s", "a", "b"], { minLength: 2, maxLength: 2 });
  const flow = mesh.flow("s", "d");
  for (const [bundle, [from, to]] of fc.sample(fc.tuple(fc.array(advertisement, { minLength: 1 }), ends), {
    seed: 1,
    numRuns: 1500,
  })) {
    inject(mesh, prmWire, from, to, bundle);
    expect([...mesh.run(0.01).router(to).routes()].length).toBeLessThanOrEqual(20 + 3);
  }
  flow.stop();
  expect(mesh.run(90).control().length).toBeLessThan(1500);
  const after = mesh.flow("s", "d", { count: 20 });
  mesh.run(6);
  expect([flow.held, after.delivered]).toEqual([0, 20]);
});

test.each([1, 2, 3, 4, 5, 6, 7, 8])(
  "the allowed next hops never have a cycle, under movement and loss (seed %i)",
  (seed) => {
    const settings = { ...(seed % 4 === 0 && BASIC), salvage: seed % 3 === 0, rebootWait: seed % 2 === 1 };
    const { mesh, flows } = churn(prm, 60, { seed, settings, loss: 0.025 * seed, notices: seed !== 5 });
    expect(flows.reduce((sum, flow) => sum + flow.delivered, 0)).toBeGreaterThan(50);
    expect(sent(mesh, "WM-ERROR").length).toBeGreaterThan(0);
  },
);
