import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { flowOf } from "../../../../agent/core/flow.ts";
import { IpPacket } from "../../../../agent/core/ipv4.ts";
import { MESH_BROADCAST } from "../../../../agent/routing/address.ts";
import { aodv } from "../../../../agent/routing/aodv/aodv.ts";
import { aodvWire } from "../../../../agent/routing/aodv/messages.ts";
import { AodvRouter } from "../../../../agent/routing/aodv/router.ts";
import { defaultsOf } from "../../../../agent/routing/parameters.ts";
import { churn } from "../../../support/churn.ts";
import { conformance } from "../../../support/conformance.ts";
import { inject } from "../../../support/inject.ts";
import { meshOf } from "../../../support/mesh.ts";

conformance("AODV", aodv);

const sent = (mesh, type, from, since = 0) =>
  mesh.messages(aodvWire, since).filter((one) => one.type === type && (!from || one.from === from));
const request = (mesh, originator, destination, fields = {}) => ({
  type: "RREQ",
  hops: 0,
  id: 1,
  originator: mesh.address(originator),
  originatorSequence: 1,
  destination: mesh.address(destination),
  extensions: [],
  ...fields,
});

describe("route discovery", () => {
  test("an idle network is silent", () => {
    expect(meshOf("a-b-c", aodv, { notices: false }).run(30).control()).toEqual([]);
  });

  test("rings grow, floods back off, and then the packets are dropped", () => {
    const mesh = meshOf("a-b z", aodv, { settings: { jitter: 0 } });
    const flow = mesh.flow("a", "z", { count: 2 });
    mesh.run(21.5);
    expect(sent(mesh, "RREQ", "a").map(({ t, ttl }) => [+t.toFixed(2), ttl])).toEqual([
      [0, 1],
      [0.24, 3],
      [0.64, 5],
      [1.2, 7],
      [1.92, 35],
      [4.72, 35],
      [10.32, 35],
    ]);
    expect(flow.held).toBe(2);
    mesh.run(0.1);
    expect(flow.packets.flatMap(({ drops }) => drops)).toEqual(Array(2).fill({ node: "a", cause: "no-route" }));
  });

  test("without the expanding ring the first request goes everywhere, once through each node", () => {
    const mesh = meshOf("a-b-d-e a-c-d b-c", aodv, { settings: { expandingRing: false } });
    mesh.flow("a", "e", { count: 1 });
    mesh.run(2);
    expect(
      sent(mesh, "RREQ")
        .map(({ from }) => from)
        .sort(),
    ).toEqual(["a", "b", "c", "d"]);
  });

  test("a second search starts from the length of the last route, and asks for a newer number", () => {
    const mesh = meshOf("a-b-c-d", aodv);
    mesh.flow("a", "d", { rate: 0.04, count: 2 });
    mesh.run(27);
    expect(sent(mesh, "RREQ", "a")[0].message.destinationSequence).toBeUndefined();
    expect(sent(mesh, "RREQ", "a", 9)).toMatchObject([{ ttl: 5, message: { destinationSequence: 1 } }]);
  });

  test.each([
    [{}, 10],
    [{ notices: false, settings: { hello: "never" } }, 3],
    [{ settings: { activeRouteTimeout: 4 } }, 4],
  ])("with %j, a route lasts while it is used, and expires %i s after", (options, timeout) => {
    const mesh = meshOf("a-b-c", aodv, options);
    mesh.flow("a", "c", { rate: 0.5, count: 10 });
    mesh.run(17.9 + timeout);
    expect(mesh.control(1)).toEqual([]);
    expect([mesh.routes("a").c, mesh.routes("c").a]).toEqual(Array(2).fill({ nextHops: ["b"], hops: 2 }));
    expect(mesh.run(0.2).routes("a")).toEqual({});
  });

  test.each([
    [{}, ["b>x"]],
    [{ gratuitousReplies: true }, ["b>x", "b>c", "c>d"]],
    [{ destinationOnly: true }, ["d>c", "c>b", "b>x"]],
  ])("a second source with %o is answered by %j", (settings, replies) => {
    const mesh = meshOf("a-b-c-d x-b", aodv, { settings });
    mesh.flow("a", "d");
    const flow = mesh.run(2).flow("x", "d", { count: 1 });
    mesh.run(1);
    expect(sent(mesh, "RREP", undefined, 2).map(({ from, to }) => `${from}>${to}`)).toEqual(replies);
    expect(flow.delivered).toBe(1);
    expect("x" in mesh.routes("d")).toBe(replies.length > 1);
  });

  test("the G flag is set for traffic that is answered, and not for a flow that runs one way", () => {
    const flagOf = (start, settings) => {
      const mesh = meshOf("a-b-c", aodv, { settings });
      start(mesh);
      return sent(mesh.run(1), "RREQ", "a").at(-1).message.gratuitous;
    };
    const tcp = (mesh) =>
      mesh.node("a").originate(new IpPacket(mesh.address("a"), mesh.address("c"), 6, new Uint8Array(20)));
    const oneWay = (mesh) => mesh.flow("a", "c", { count: 1 });
    const bothWays = (mesh) => {
      mesh.flow("c", "a", { count: 1 });
      oneWay(mesh.run(15));
    };
    expect([tcp, bothWays, oneWay].map((start) => flagOf(start, {}))).toEqual([true, true, false]);
    expect(flagOf(tcp, { twoWayReplies: false })).toBe(false);
  });

  test("replies have a TTL that outlasts any relay, and broadcasts can go to the subnet's address", () => {
    const mesh = meshOf("a-b-c", aodv, { settings: { subnetBroadcast: true } });
    const flow = mesh.flow("a", "c", { count: 1 });
    expect(sent(mesh.run(1), "RREP").map(({ ttl }) => ttl)).toEqual([35, 35]);
    const broadcasts = mesh.air.filter(({ to }) => to === undefined);
    expect(new Set(broadcasts.map(({ packet }) => packet.destination))).toEqual(new Set([MESH_BROADCAST]));
    expect(flow.delivered).toBe(1);
  });

  test("a full buffer gives up its oldest packets, and sends the rest in order", () => {
    const mesh = meshOf("a-b-c", aodv, { settings: { bufferSize: 4 } });
    const flow = mesh.flow("a", "c", { rate: 100, count: 10 });
    mesh.run(1);
    expect(flow.packets.map(({ drops }) => drops[0]?.cause)).toEqual([...Array(6).fill("buffer-full"), ...Array(4)]);
    expect(mesh.events.filter(({ type }) => type === "delivered").map(({ seq }) => seq)).toEqual([6, 7, 8, 9]);
  });

  test("no second has more requests than the limit, and every search still gets its turn", () => {
    const far = Array.from({ length: 25 }, (_, at) => `z${at}`);
    const mesh = meshOf(`a-b ${far.join(" ")}`, aodv);
    for (const name of far) mesh.flow("a", name, { count: 1 });
    const requests = sent(mesh.run(20), "RREQ", "a");
    for (let at = 10; at < requests.length; at++)
      expect(requests[at].t - requests[at - 10].t).toBeGreaterThanOrEqual(1);
    expect(new Set(requests.map(({ message }) => message.destination)).size).toBe(25);
  });

  test("requests that overtake each other are each passed on once", () => {
    const mesh = meshOf("a b z", aodv);
    for (const id of [0xffffffff, 1, 0, 1, 0xffffffff, 0])
      inject(mesh, aodvWire, "a", "b", request(mesh, "a", "z", { id }), 5);
    expect(
      sent(mesh.run(1), "RREQ", "b")
        .map(({ message }) => message.id)
        .sort(),
    ).toEqual([0, 1, 0xffffffff]);
  });

  test("routes keep being found while the sequence number wraps", () => {
    const mesh = meshOf("a-b-c x", aodv);
    for (const [id, destinationSequence] of [0x7fffffff, 0xfffffffd].entries()) {
      inject(mesh, aodvWire, "x", "c", request(mesh, "x", "c", { id, destinationSequence }));
    }
    const flow = mesh.flow("a", "c", { rate: 0.04, count: 5 });
    mesh.run(105);
    expect(flow.delivered).toBe(5);
    const numbers = sent(mesh, "RREP", "b").map(({ message }) => message.destinationSequence);
    expect(numbers).toEqual([0xfffffffd, 0xfffffffe, 0xffffffff, 0, 1]);
  });
});

describe("a broken link", () => {
  test("is reported from precursor to precursor, with a newer number", () => {
    const mesh = meshOf("a-b-c-d x-b", aodv, { settings: { localRepair: false } });
    const flow = mesh.flow("a", "d");
    mesh.flow("x", "d");
    mesh.run(2.1).cut("c", "d");
    const errors = sent(mesh.run(0.2), "RERR");
    expect(errors[0]).toMatchObject({ from: "c", to: "b" });
    expect(errors[1]).toMatchObject({ from: "b", to: undefined, ttl: 1 });
    expect(errors[1].message.unreachable).toEqual([{ destination: mesh.address("d"), sequence: 1 }]);
    expect([mesh.routes("a").d, mesh.routes("x").d]).toEqual([undefined, undefined]);
    expect(flow.packets.at(-1).drops).toEqual([{ node: "c", cause: "retry-limit" }]);
  });

  test("is repaired where it broke, at no loss, and the longer route is reported with the N flag", () => {
    const mesh = meshOf("a-b-c-d c-e", aodv);
    const flow = mesh.flow("a", "d", { count: 20 });
    mesh.run(2.1).cut("c", "d");
    mesh.mend("e", "d");
    mesh.run(5);
    expect(flow.delivered).toBe(20);
    expect(flow.lastPath).toEqual(["a", "b", "c", "e", "d"]);
    expect(sent(mesh, "RREQ", "c", 2)).toMatchObject([{ ttl: 3 }]);
    expect(mesh.state("a").discoveries).toBe(1);
    expect(sent(mesh, "RERR").map(({ to, message }) => [to, message.noDelete])).toEqual([
      ["b", true],
      ["a", true],
    ]);
  });

  test("that cannot be repaired is reported when the repair has run out", () => {
    const mesh = meshOf("a-b-c-d", aodv);
    const flow = mesh.flow("a", "d", { rate: 0.5, count: 2 });
    mesh.run(1).cut("c", "d");
    expect(sent(mesh.run(1.4), "RERR")).toEqual([]);
    expect(sent(mesh.run(0.1), "RERR").map(({ to }) => to)).toEqual(["b", "a"]);
    expect(flow.packets[1].drops).toEqual([{ node: "c", cause: "no-route" }]);
  });

  test("is reported no more often than the limit, however many packets come", () => {
    const mesh = meshOf("a-b-c", aodv, { settings: { localRepair: false } });
    mesh.flow("a", "c", { rate: 100 });
    mesh.run(1).cut("b", "c");
    mesh.lose = ({ from }) => from === "b";
    expect(sent(mesh.run(2.9), "RERR", "b")).toHaveLength(30);
  });

  test("is not believed from a neighbour that is not the next hop", () => {
    const mesh = meshOf("a-b-c a-x", aodv);
    mesh.flow("a", "c");
    const unreachable = [{ destination: mesh.address("c"), sequence: 9 }];
    inject(mesh.run(1), aodvWire, "x", "a", { type: "RERR", unreachable });
    expect(mesh.routes("a").c).toBeDefined();
  });
});

describe("HELLOs", () => {
  test.each([
    ["auto", true, []],
    ["auto", false, ["a", "b", "c"]],
    ["always", true, ["a", "b", "c"]],
    ["never", false, []],
  ])("set to %s, with notices %s, come from %j and end with the traffic", (hello, notices, speakers) => {
    const mesh = meshOf("a-b-c b-x", aodv, { settings: { hello }, notices });
    mesh.flow("a", "c", { count: 40 });
    const hellos = sent(mesh.run(30), "HELLO");
    expect([...new Set(hellos.map(({ from }) => from))].sort()).toEqual(speakers);
    expect(
      hellos.filter(({ t, ttl, message }) => t > (notices ? 20 : 13) || ttl !== 1 || message.lifetime !== 2),
    ).toEqual([]);
    expect(sent(mesh, "RREQ", undefined, 1)).toEqual([]);
  });

  test("that stop end the route after two intervals, and one that is lost does not", () => {
    const mesh = meshOf("a-b", aodv, { notices: false });
    mesh.flow("a", "b");
    let heard = 0;
    mesh.lose = ({ from }) => from === "b" && mesh.now > 1 && heard++ % 2 === 0;
    expect(mesh.run(20).state("a").discoveries).toBe(1);
    mesh.lose = () => false;
    mesh.run(2).cut("a", "b");
    const last = sent(mesh, "HELLO", "b").at(-1).t;
    expect(mesh.run(last + 1.99 - mesh.now).routes("a").b).toBeDefined();
    expect(mesh.run(0.02).routes("a").b).toBeUndefined();
  });

  test("are missed even from a next hop that never sent one", () => {
    const mesh = meshOf("a-b", aodv, { notices: false });
    mesh.flow("a", "b");
    mesh.run(0.0025).cut("a", "b");
    expect(mesh.routes("a").b).toBeDefined();
    expect(mesh.run(2.1).routes("a").b).toBeUndefined();
  });
});

describe("a one-way link", () => {
  test.each([
    ["a link notice", { notices: true }],
    ["a missing RREP-ACK", { notices: false, settings: { replyAck: true } }],
  ])("is blacklisted after %s, and the way round is found", (_, options) => {
    const mesh = meshOf("a-b-c-d", aodv, options);
    mesh.mend("a", "d", { oneWay: true });
    const flow = mesh.flow("a", "d", { count: 4 });
    mesh.run(2);
    expect(flow.delivered).toBe(4);
    expect(flow.lastPath).toEqual(["a", "b", "c", "d"]);
    expect(mesh.names.map((name) => mesh.state(name).blacklisted)).toEqual([0, 0, 0, 1]);
    expect([mesh.run(14.5).state("d").blacklisted, mesh.run(0.5).state("d").blacklisted]).toEqual([1, 0]);
  });

  test("that only a HELLO has crossed is checked before it is given a packet", () => {
    const mesh = meshOf("a-b-d-x", aodv, { notices: false });
    mesh.mend("d", "a", { oneWay: true });
    mesh.flow("x", "d");
    expect(mesh.run(3).routes("a").d).toEqual({ nextHops: ["d"], hops: 1 });
    const flow = mesh.flow("a", "d", { count: 20 });
    mesh.run(10);
    expect([flow.delivered, flow.lastPath]).toEqual([20, ["a", "b", "d"]]);
  });
});

describe("a node that restarts", () => {
  test.each(["a", "b", "d"])("as %s of the chain a to d, is back within one search", (name) => {
    const mesh = meshOf("a-b-c-d z", aodv);
    const flows = [mesh.flow("a", "d"), mesh.flow("d", "a")];
    mesh.flow(name, "z");
    mesh.run(46.1).restart(name);
    mesh.run(10);
    expect(flows.map((flow) => flow.deliveryBetween(46.5, 56))).toEqual([1, 1]);
    expect(
      flows.flatMap(({ arrived }) => arrived).filter(({ sentAt, deliveredAt }) => deliveredAt - sentAt > 1),
    ).toEqual([]);
  });

  test("breaks the loop that it makes by taking a route through its former self", () => {
    const mesh = meshOf("x-a-r-c-d", aodv);
    mesh.flow("x", "d", { count: 1 });
    mesh.run(1).restart("r");
    mesh.mend("x", "r");
    mesh.lose = ({ to }) => to === "c" && mesh.now < 1.001;
    const flow = mesh.flow("r", "d", { count: 8 });
    mesh.run(3);
    expect(flow.packets[0].path).toEqual(["r", "x", "a", "r", "c", "d"]);
    expect([flow.delivered, flow.lastPath]).toEqual([8, ["r", "c", "d"]]);
  });
});

describe("a node that restarts with rebootWait", () => {
  const settings = { rebootWait: true, activeRouteTimeout: 3 };

  test("turns packets away with an RERR, and is silent for DELETE_PERIOD after the last", () => {
    const mesh = meshOf("a-b-c", aodv, { settings });
    const flow = mesh.flow("a", "c");
    mesh.run(2.1).restart("b");
    mesh.run(15.1);
    expect(mesh.messages(aodvWire, 2).filter(({ from }) => from === "b")).toMatchObject([
      { type: "RERR", to: undefined },
    ]);
    expect(mesh.state("b").rebooting).toBe(true);
    expect(mesh.run(0.1).state("b").rebooting).toBe(false);
    expect(mesh.run(15).now - flow.arrived.at(-1).deliveredAt).toBeLessThan(1);
  });

  test("holds its own packets until then, and asks with a number newer than its old ones", () => {
    const mesh = meshOf("a-b-c z", aodv, { settings });
    mesh.flow("a", "z");
    const before = mesh.run(60).state("a").sequence;
    mesh.restart("a");
    const flow = mesh.flow("a", "c", { rate: 0.1, count: 2 });
    const [first] = sent(mesh.run(17), "RREQ", "a", 60);
    expect(first.t).toBeCloseTo(75, 1);
    expect(first.message.originatorSequence).toBeGreaterThan(before);
    expect(flow.packets[1].deliveredAt).toBeLessThan(76);
  });
});

describe("a protocol built on AODV", () => {
  const withHooks = (hooks) => ({ ...aodv, start: (host, settings) => new AodvRouter(host, settings, hooks) });

  test("can answer for a destination, and take the answer back", () => {
    const mesh = meshOf("a-b-c-d", aodv, { protocols: { c: withHooks({ answer: () => ({ hops: 4 }) }) } });
    mesh.flow("a", "d", { count: 1 });
    mesh.lose = ({ packet }) => flowOf(packet) >= 0;
    mesh.notices = false;
    expect(mesh.run(1).routes("a").d).toEqual({ nextHops: ["b"], hops: 6 });
    expect(sent(mesh, "RREQ", "c")).toEqual([]);
    mesh.router("c").unreachable(mesh.address("d"));
    expect(mesh.run(0.1).routes("a").d).toBeUndefined();
    expect(sent(mesh, "RERR", "c")[0].message.unreachable[0].sequence).toBe(1);
  });

  test("can add extensions, which relays pass on", () => {
    const extensions = [{ type: 100, data: Uint8Array.of(7) }];
    const marking = withHooks({ outgoing: (message) => ({ ...message, extensions }) });
    const mesh = meshOf("a-b-c", aodv, { protocols: { a: marking, c: marking } });
    mesh.flow("a", "c");
    const relayed = mesh
      .run(1)
      .messages(aodvWire)
      .filter(({ from }) => from === "b");
    expect(relayed).toMatchObject([
      { type: "RREQ", message: { extensions } },
      { type: "RREP", message: { extensions } },
    ]);
  });

  test("can give a route that carries waiting packets, and is never offered to others", () => {
    const mesh = meshOf("x-a-b-c", aodv);
    mesh.router("b").adopt(mesh.address("c"), mesh.address("c"), 1);
    const flow = mesh.flow("a", "c", { count: 1 });
    mesh.run(0.1).router("a").adopt(mesh.address("c"), mesh.address("b"), 2);
    mesh.flow("x", "c", { count: 1 });
    mesh.run(0.1);
    expect(flow.delivered).toBe(1);
    expect(sent(mesh, "RREP")).toEqual([]);
  });
});

test.each(["always", "auto"])("HELLOs that are slower than routes expire are refused under hello: %s", (hello) => {
  const settings = { ...defaultsOf(aodv.parameters), hello };
  expect(aodv.check(settings)).toBeUndefined();
  expect(aodv.check({ ...settings, helloInterval: 2 })).toMatch(/activeRouteTimeout must be above/);
  expect(aodv.check({ ...settings, helloInterval: 2, hello: "never" })).toBeUndefined();
});

test("absurd messages cause bounded traffic and bounded tables, and are forgotten", () => {
  const mesh = meshOf("a-b-c-a c-d", aodv, { settings: { tableSize: 20, hello: "always" } });
  const word = fc.oneof(fc.constantFrom(0, 1, 0x7fffffff, 0x80000000, 0xffffffff), fc.nat(0xffffffff));
  const address = fc.oneof(fc.constantFrom(...mesh.names.map((name) => mesh.address(name))), word);
  const message = fc.record({
    type: fc.constantFrom("RREQ", "RREP", "RERR", "RREP-ACK"),
    ...Object.fromEntries(["gratuitous", "ackRequired", "noDelete"].map((flag) => [flag, fc.boolean()])),
    hops: fc.constantFrom(0, 1, 100, 254, 255),
    id: word,
    destination: address,
    destinationSequence: word,
    originator: address,
    originatorSequence: word,
    lifetime: word,
    unreachable: fc.array(fc.record({ destination: address, sequence: word }), { minLength: 1 }),
    extensions: fc.constant([]),
  });
  const flow = mesh.flow("a", "d");
  const ends = fc.shuffledSubarray(["a", "b", "c"], { minLength: 2, maxLength: 2 });
  for (const [one, [from, to]] of fc.sample(fc.tuple(message, ends), { seed: 1, numRuns: 2000 })) {
    inject(mesh, aodvWire, from, to, one, 255);
    expect([...mesh.run(0.01).router(to).routes()].length).toBeLessThanOrEqual(20);
  }
  flow.stop();
  expect(mesh.run(60).control().length).toBeLessThan(2 * 2000);
  const after = mesh.flow("a", "d", { count: 4 });
  mesh.run(2);
  expect([flow.held, after.delivered]).toEqual([0, 4]);
});

test.each([1, 2, 3, 4, 5, 6])("no loop forms under movement, loss and restarts (seed %i)", (seed) => {
  const settings = { gratuitousReplies: seed % 3 === 0, localRepair: seed !== 4, rebootWait: seed > 2 };
  const { flows } = churn(aodv, 60, { seed, settings, loss: 0.03 * seed, notices: seed % 2 === 0 });
  expect(flows.reduce((sum, flow) => sum + flow.delivered, 0)).toBeGreaterThan(50);
});
