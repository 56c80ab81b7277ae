import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { sizeOf } from "../../../../agent/core/ipv4.ts";
import { olsr } from "../../../../agent/routing/olsr/olsr.ts";
import { LinkType, NeighbourType, olsrWire } from "../../../../agent/routing/olsr/packets.ts";
import { conformance } from "../../../support/conformance.ts";
import { inject } from "../../../support/inject.ts";
import { meshOf } from "../../../support/mesh.ts";

conformance("OLSR", olsr);
conformance("OLSR with DT_MIAD", olsr, { timer: "miad" });
conformance("OLSR with DT_ODPU", olsr, { timer: "odpu" });
conformance("OLSR with every option", olsr, {
  linkNotices: true,
  hysteresis: true,
  triggeredTc: true,
  tcPhase: "drifting",
  tcRedundancy: 1,
  mprCoverage: 2,
});

/** The messages of one type that were sent since a time, each with its sender. */
function sent(mesh, type, since = 0) {
  return mesh
    .messages(olsrWire, since)
    .flatMap(({ t, from, message }) => message.messages.map((one) => ({ t, from, ...one, ...one.body })))
    .filter((one) => one.type === type);
}

function ownTcs(mesh, name, since = 0) {
  return sent(mesh, "TC", since).filter(({ from, hops }) => from === name && hops === 0);
}

/** The neighbours that a node's last HELLO lists under a link type or a neighbour type. */
function listed(mesh, name, field, value) {
  const { groups } = sent(mesh, "HELLO").findLast(({ from }) => from === name);
  const addresses = groups.filter((group) => group[field] === value).flatMap((group) => group.addresses);
  return addresses.map((address) => mesh.nameOf(address)).sort();
}

const mprsOf = (mesh, name) => listed(mesh, name, "neighbourType", NeighbourType.mpr);

function tell(mesh, from, to, ...messages) {
  const header = { validity: 15, originator: 0x0a000001, ttl: 255, hops: 0, sequence: 1 };
  inject(mesh, olsrWire, from, to, { sequence: 0, messages: messages.map((one) => ({ ...header, ...one })) });
}

describe("link sensing", () => {
  test.each(["b", "c"])("of two equal ways, the one that came last is taken, here through %s", (late) => {
    // The link between b and c keeps either from choosing a as its relay.
    const mesh = meshOf("a-b a-c b-c b-d c-d", olsr);
    mesh.cut(late, "d");
    mesh.run(20);
    mesh.mend(late, "d");
    expect(mesh.run(20).routes("a").d).toEqual({ nextHops: [late], hops: 2 });
  });

  test("a one-way link is heard, and never used", () => {
    const mesh = meshOf("a-c-b", olsr);
    mesh.mend("a", "b", { oneWay: true });
    mesh.run(20);
    expect(listed(mesh, "b", "linkType", LinkType.asymmetric)).toEqual(["a"]);
    expect(mesh.routes("a").b).toEqual({ nextHops: ["c"], hops: 2 });
    expect(mesh.routes("b").a).toEqual({ nextHops: ["c"], hops: 2 });
  });

  test("a silent link lasts as long as its last HELLO said, is listed as lost, and is then forgotten", () => {
    const mesh = meshOf("a-b", olsr).run(20);
    const last = sent(mesh, "HELLO").findLast(({ from }) => from === "b");
    mesh.cut("a", "b");
    expect(mesh.run(last.t + 5.99 - mesh.now).routes("a")).toHaveProperty("b");
    expect(mesh.run(0.02).routes("a")).toEqual({});
    expect(listed(mesh.run(3), "a", "linkType", LinkType.lost)).toEqual(["b"]);
    expect(listed(mesh.run(6), "a", "linkType", LinkType.lost)).toEqual([]);
  });

  test("HELLOs come at their interval less a jitter of up to a quarter", () => {
    const times = sent(meshOf("a", olsr).run(400), "HELLO").map(({ t }) => t);
    const gaps = times.slice(1).map((t, at) => t - times[at]);
    expect(Math.min(...gaps)).toBeCloseTo(1.5, 1);
    expect(Math.max(...gaps)).toBeCloseTo(2, 1);
  });

  test("a break costs seconds of packets, unless link notices are used", () => {
    const lostWith = (settings) => {
      const mesh = meshOf("a-b-d a-c-d", olsr, { settings }).run(20);
      const flow = mesh.flow("a", "d", { count: 60 });
      mesh.run(1).cut("a", flow.lastPath[1]);
      mesh.run(20);
      return flow.sent - flow.delivered;
    };
    expect(lostWith({})).toBeGreaterThan(15);
    expect(lostWith({ linkNotices: true })).toBe(0);
  });

  test.each([
    [false, "b"],
    [true, "c"],
  ])("with hysteresis %s, a link that loses every second packet: the next hop is %s", (hysteresis, hop) => {
    const mesh = meshOf("a-b a-c-b", olsr, { settings: { hysteresis } });
    let heard = 0;
    mesh.lose = ({ from, to }) => from === "b" && to === "a" && heard++ % 2 === 0;
    expect(mesh.run(40).routes("a").b.nextHops).toEqual([hop]);
  });

  test("hysteresis gives a link up after two missing HELLOs, before it would expire", () => {
    const mesh = meshOf("a-b", olsr, { settings: { hysteresis: true } }).run(20);
    const last = sent(mesh, "HELLO").findLast(({ from }) => from === "b");
    mesh.cut("a", "b");
    expect(mesh.run(last.t + 4.4 - mesh.now).routes("a")).toHaveProperty("b");
    expect(mesh.run(0.2).routes("a")).toEqual({});
  });
});

describe("MPR selection", () => {
  const FAN = "a-b-x a-c-x c-y a-d-y";

  test("takes the one neighbour that covers most", () => {
    expect(mprsOf(meshOf(FAN, olsr).run(20), "a")).toEqual(["c"]);
  });

  test("puts willingness before coverage", () => {
    const mesh = meshOf(FAN, olsr, { nodes: { c: { willingness: 1 } } }).run(20);
    expect(mprsOf(mesh, "a")).toEqual(["b", "d"]);
  });

  test("drops a choice that later ones made redundant, unless it is always willing", () => {
    const mprsWith = (willingness) => {
      return mprsOf(meshOf("a-b-x a-c-x c-y a-d-y", olsr, { nodes: { b: { willingness } } }).run(20), "a");
    };
    expect(mprsWith(6)).toEqual(["c"]);
    expect(mprsWith(7)).toEqual(["b", "c"]);
  });

  test("covers twice where mprCoverage asks for it", () => {
    expect(mprsOf(meshOf(FAN, olsr, { settings: { mprCoverage: 2 } }).run(20), "a")).toEqual(["b", "c", "d"]);
  });

  test("a node that is never willing is reached, but relays nothing", () => {
    const mesh = meshOf("a-b-e a-c-d-e", olsr, { nodes: { b: { willingness: 0 } } }).run(30);
    expect(mesh.routes("a")).toMatchObject({ b: { hops: 1 }, e: { nextHops: ["c"], hops: 3 } });
    expect(sent(mesh, "TC").filter(({ from }) => from === "b")).toEqual([]);
  });
});

describe("topology", () => {
  test("only MPRs relay a TC, each once, and messages share packets", () => {
    const mesh = meshOf("a-b-c-d-e c-f", olsr).run(120);
    const [{ sequence, originator }] = ownTcs(mesh, "b", 30);
    const copies = sent(mesh, "TC").filter((tc) => tc.originator === originator && tc.sequence === sequence);
    expect(copies.map(({ from, ttl, hops }) => [from, ttl, hops])).toEqual([
      ["b", 255, 0],
      ["c", 254, 1],
      ["d", 253, 2],
    ]);
    expect(new Set(mesh.messages(olsrWire).map(({ type }) => type))).toEqual(new Set(["HELLO", "TC", "HELLO+TC"]));
  });

  test("aligned TCs keep to their rounds, and drifting ones gain their jitter every time", () => {
    const timesWith = (tcPhase) =>
      ownTcs(meshOf("a-b-c", olsr, { settings: { tcPhase } }).run(400), "b", 10).map(({ t }) => t);
    for (const t of timesWith("aligned")) expect(t % 5).toBeGreaterThanOrEqual(4.5);
    const drifting = timesWith("drifting");
    expect((drifting.at(-1) - drifting[0]) / (drifting.length - 1)).toBeCloseTo(4.75, 1);
  });

  test.each([
    [0, []],
    [1, ["b"]],
    [2, ["b", "x"]],
  ])("with tcRedundancy %i, a node that nobody selects advertises %j", (tcRedundancy, names) => {
    const mesh = meshOf("a-b-c a-x-b", olsr, { settings: { tcRedundancy } }).run(60);
    expect((ownTcs(mesh, "a", 50)[0]?.advertised ?? []).map((address) => mesh.nameOf(address))).toEqual(names);
  });

  test("a node that is no longer an MPR cancels its links with empty TCs, and then stops", () => {
    const mesh = meshOf("a-b-c", olsr).run(30);
    mesh.mend("a", "c");
    const tcs = ownTcs(mesh.run(60), "b");
    const lastFull = tcs.findLast(({ advertised }) => advertised.length > 0);
    expect(tcs.at(-1)).toMatchObject({ advertised: [], ansn: lastFull.ansn + 1 });
    expect(tcs.at(-1).t - lastFull.t).toBeGreaterThan(10);
    expect(tcs.at(-1).t - lastFull.t).toBeLessThan(15);
  });

  test.each([true, false])("with triggeredTc %s, the TC after losing a selector", (triggeredTc) => {
    const mesh = meshOf("a-b-c", olsr, { settings: { triggeredTc, linkNotices: true } }).run(30);
    while (ownTcs(mesh, "b", 30).length === 0) mesh.run(0.1);
    const start = mesh.now;
    mesh.cut("b", "c");
    mesh.flow("b", "c", { count: 1 });
    expect(ownTcs(mesh.run(0.6), "b", start)).toHaveLength(triggeredTc ? 1 : 0);
  });

  test("a late TC is ignored, a partial one adds, and a newer one replaces, across the wrap of the ANSN", () => {
    const mesh = meshOf("a-b-c x y z", olsr).run(20);
    let sequence = 1000;
    const reachedAfter = (ansn, name) => {
      const body = { type: "TC", ansn, advertised: [mesh.address(name)] };
      tell(mesh, "b", "a", { originator: mesh.address("c"), sequence: sequence++, body });
      return Object.keys(mesh.routes("a")).join("");
    };
    expect(reachedAfter(65535, "x")).toBe("bcx");
    expect(reachedAfter(65534, "y")).toBe("bcx");
    expect(reachedAfter(65535, "y")).toBe("bcxy");
    expect(reachedAfter(0, "z")).toBe("bcz");
    expect(Object.keys(mesh.run(15.1).routes("a")).join("")).toBe("bc");
  });

  test("the first TC after a restart is believed", () => {
    const mesh = meshOf("a-b-c-d", olsr).run(60);
    const before = ownTcs(mesh, "c").at(-1);
    mesh.restart("c");
    expect(ownTcs(mesh.run(15), "c", 60)[0].ansn).toBeGreaterThan(before.ansn);
  });

  test("a message of an unknown type is flooded as it is, as far as its TTL", () => {
    const mesh = meshOf("a-b-c-d-e", olsr).run(20);
    const body = { type: "opaque", code: 130, bytes: Uint8Array.of(10, 0, 0, 0, 255, 0, 0, 0) };
    tell(mesh, "a", "b", { ttl: 3, body });
    expect(sent(mesh.run(2), "opaque")).toMatchObject([
      { from: "b", ttl: 2, body },
      { from: "c", ttl: 1, body },
    ]);
  });

  test("in any static graph, every route is a shortest one", () => {
    const names = [..."abcdefghijkl"];
    const link = fc.shuffledSubarray(names, { minLength: 2, maxLength: 2 }).map((ends) => ends.join("-"));
    const property = fc.property(fc.array(link, { minLength: 10, maxLength: 24 }), (links) => {
      const mesh = meshOf([...names, ...links].join(" "), olsr).run(40);
      for (const source of names) {
        const distance = new Map([[source, 0]]);
        for (const [near, hops] of distance) {
          for (const far of names) if (mesh.linked(near, far) && !distance.has(far)) distance.set(far, hops + 1);
        }
        distance.delete(source);
        const routes = Object.entries(mesh.routes(source));
        expect(new Map(routes.map(([name, { hops }]) => [name, hops]))).toEqual(distance);
        for (const [name, { nextHops, hops }] of routes)
          expect(mesh.routes(nextHops[0])[name]?.hops ?? 0).toBe(hops - 1);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 15 });
  });
});

describe("absurd packets", () => {
  test("400 neighbours are listed in several HELLOs, and no packet passes the MTU", () => {
    const crowd = Array.from({ length: 400 }, (_, at) => `n${at}`);
    const mesh = meshOf(["a", ...crowd].join(" "), olsr);
    const groups = [{ linkType: LinkType.symmetric, neighbourType: NeighbourType.mpr, addresses: [mesh.address("a")] }];
    for (const name of crowd) {
      mesh.crash(name);
      tell(mesh, name, "a", {
        originator: mesh.address(name),
        body: { type: "HELLO", interval: 2, willingness: 255, groups },
      });
    }
    mesh.run(6);
    expect(new Set(sent(mesh, "HELLO").flatMap((hello) => hello.groups.flatMap((group) => group.addresses))).size).toBe(
      400,
    );
    expect(new Set(sent(mesh, "TC").flatMap(({ advertised }) => advertised)).size).toBe(400);
    expect(Math.max(...mesh.air.map(({ packet }) => sizeOf(packet)))).toBeLessThanOrEqual(1500);
  });

  test("endless partial TCs stop adding links, and what they added expires", () => {
    const mesh = meshOf("a-b-c", olsr).run(20);
    for (let sequence = 0; sequence < 30; sequence++) {
      const advertised = Array.from({ length: 300 }, (_, at) => 300 * sequence + at);
      tell(mesh, "b", "a", { originator: mesh.address("c"), sequence, body: { type: "TC", ansn: 1, advertised } });
    }
    expect([...mesh.router("a").routes()]).toHaveLength(2 + 4096);
    expect([...mesh.run(16).router("a").routes()]).toHaveLength(2);
  });

  test("a TC from a stranger, and a HELLO in another's name, are ignored", () => {
    const mesh = meshOf("a-b-c x", olsr).run(20);
    const x = mesh.address("x");
    const groups = [
      { linkType: LinkType.symmetric, neighbourType: NeighbourType.symmetric, addresses: [mesh.address("a"), x] },
    ];
    tell(mesh, "x", "a", { originator: mesh.address("c"), body: { type: "TC", ansn: 1, advertised: [x] } });
    tell(mesh, "b", "a", { originator: x, body: { type: "HELLO", interval: 2, willingness: 3, groups } });
    expect(Object.keys(mesh.routes("a"))).toEqual(["b", "c"]);
  });
});
