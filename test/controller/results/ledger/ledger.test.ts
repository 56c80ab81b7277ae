import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Collector } from "../../../../controller/results/ledger/collector.ts";
import { Ledger } from "../../../../controller/results/ledger/ledger.ts";
import { collect, journey, outlineOf, story } from "../../../support/results.ts";

const TO_B = "1 a sent; 1 a forwarded b";
const AT_B = `${TO_B}; 1.1 b received a`;
const LOST_ACK = `${AT_B}; 1.2 a returned b`;
const B_DELIVERS = "1.1 b forwarded c; 1.15 c received b; 1.15 c delivered";

function fateOf(text, options) {
  const [{ fate, node, cause, path }] = collect(story(text), options).packets;
  return `${cause ?? fate} at ${"abcde"[node]} by ${path.map((step) => "abcde"[step]).join("")}`;
}

const STORIES = [
  ["crosses two hops", `${AT_B}; ${B_DELIVERS}`, "delivered at c by abc"],
  ["is dropped by a relay", `${AT_B}; 1.1 b dropped no-route`, "no-route at b by ab"],
  ["waits in a buffer", "1 a sent", "in-flight at a by a"],
  ["waits in the medium's queue", `${TO_B}; 100 a queued b`, "in-flight at a by a"],
  ["is returned and dropped", `${TO_B}; 2 a returned b; 2 a dropped retry-limit`, "retry-limit at a by a"],
  [
    "is returned and sent another way",
    `${TO_B}; 2 a returned b; 2 a forwarded c; 3 c received a; 3 c delivered`,
    "delivered at c by ac",
  ],
  [
    "arrives though its acknowledgement was lost",
    `${LOST_ACK}; 1.2 a dropped retry-limit; ${B_DELIVERS}`,
    "delivered at c by abc",
  ],
  ["loses one copy while another waits", `${LOST_ACK}; 1.2 a dropped retry-limit`, "in-flight at b by ab"],
  ["loses both copies", `${LOST_ACK}; 1.2 a dropped retry-limit; 5 b dropped no-route`, "no-route at b by ab"],
  [
    "has a second copy vanish on the link that the first crossed",
    `${LOST_ACK}; 1.1 b dropped no-route; 2 a forwarded b`,
    "host-loss at a by a",
  ],
  [
    "goes round a loop",
    `${AT_B}; 2 b forwarded a; 3 a received b; 3 a forwarded b; 4 b received a; 4 b dropped ttl-expired`,
    "ttl-expired at b by abab",
  ],
  [
    "is sent down two paths",
    `${AT_B}; 1 a forwarded d; 1.1 b dropped no-route; 2 d received a; 2 d forwarded c; 3 c received d; 3 c delivered`,
    "delivered at c by adc",
  ],
  ["is held by a node that crashes", `${AT_B}; 5 b down; 6 b up`, "node-down at b by ab"],
  [
    "is taken at the instant of a restart, after it",
    `${TO_B}; 1.1 b down; 1.1 b up; 1.1 b received a`,
    "in-flight at b by ab",
  ],
  ["is in the queue of a node that crashes", `${TO_B}; 9 a down`, "node-down at a by a"],
  ["is sent to a node that is down", `0.5 b down; ${TO_B}`, "node-down at b by a"],
  ["vanishes after its receiver came back", `0.2 b down; 0.5 b up; ${TO_B}`, "host-loss at a by a"],
  ["vanishes on a medium with notices", TO_B, "host-loss at a by a"],
  ["leaves just before the end", "99.5 a sent; 99.5 a forwarded b", "in-flight at a by a"],
  ["is broadcast and heard by nobody", "1 a sent; 1 a forwarded z", "link-loss at a by a"],
  ["is broadcast and heard", "1 a sent; 1 a forwarded z; 2 c received a; 2 c delivered", "delivered at c by ac"],
];

describe("a packet that", () => {
  test.each(STORIES)("%s", (_name, text, fate) => expect(fateOf(text)).toBe(fate));

  test("vanishes on a medium without notices was lost by the link, even if its sender crashes much later", () => {
    expect(fateOf(`${TO_B}; 50 a down`, { notices: false })).toBe("link-loss at a by a");
  });

  test("is on a slow link at the end is in flight", () => {
    const outline = { ...outlineOf(), world: { links: [{ delay: 5, jitter: 0 }] } };
    expect(fateOf("96 a sent; 96 a forwarded b", { outline, notices: false })).toBe("in-flight at a by a");
  });

  test("is sent to a node that has not yet appeared is lost at that node", () => {
    const outline = outlineOf();
    outline.nodes[1].present = [[50, 100]];
    expect(fateOf(`${TO_B}; 50 b up`, { outline, notices: false })).toBe("node-down at b by a");
  });
});

test("a second delivery is a duplicate, and the first gives the delay and the hops", () => {
  const second = "1.2 a forwarded c; 2 c received a; 2 c delivered";
  const { figures } = collect(story(`${LOST_ACK}; ${B_DELIVERS}; ${second}`));
  expect(figures).toMatchObject({ sent: 1, delivered: 1, duplicates: 1, delayMs: { mean: 150 }, hops: { mean: 2 } });
});

test("a receiver whose clock is behind gives a negative delay", () => {
  const { figures } = collect(story("1 a sent; 1 a forwarded c; 0.76 c received a; 0.76 c delivered"));
  expect(figures).toMatchObject({ delayMs: { mean: -240, p50: -240 }, hops: { mean: 1 }, drops: {} });
});

test("where a node's telemetry is lost, the network is not blamed", () => {
  const packets = [];
  const collector = new Collector(outlineOf(), { notices: true, onPacket: (record) => packets.push(record) });
  collector.telemetryLost(1, 0, 20);
  const unseenRelay = story(`${TO_B}; 2 c received b; 2 c delivered`, 0, 1);
  for (const event of [...story(TO_B), ...unseenRelay, ...story("50 a sent; 50 a forwarded b", 0, 2)])
    collector.add(event);
  expect(collector.finish(100)).toMatchObject({ delivered: 1, hops: { mean: null } });
  expect(packets.map(({ cause, node }) => [cause, node])).toEqual([
    ["telemetry-lost", 1],
    [undefined, 2],
    ["host-loss", 0],
  ]);
});

test("events of unknown flows, nodes and packets are counted and change nothing else", () => {
  const strays = [
    ...story("1 a sent", 7),
    ...story("1 z sent"),
    ...story("2 c received b; 2 c delivered", 0, 9),
    ...story("0 a sent; NaN a down"),
  ];
  const { figures } = collect([...journey({}), ...strays]);
  expect(figures).toEqual({ ...collect(journey({})).figures, strayEvents: 6 });
});

test("a packet stays open while the watermark stalls for a late node", () => {
  const collector = new Collector(outlineOf(["ac"], 2000), { notices: false });
  const [early, late] = [story(TO_B), story(`1.1 b received a; ${B_DELIVERS}`)];
  for (const event of [...early, ...journey({ path: "ac", at: 1500, seq: 1 })]) collector.add(event);
  collector.settle(1.05);
  for (const event of late) collector.add(event);
  expect(collector.finish(2000)).toMatchObject({ sent: 2, delivered: 2, strayEvents: 0 });
});

test("settled packets are let go, whatever their fate", () => {
  const ledger = new Ledger(outlineOf(), false, { sent() {}, delivered() {}, closed() {} });
  const open = [];
  for (let at = 0; at < 2400; at += 3) {
    const whole = journey({ at, seq: at, cause: at % 4 === 0 ? "no-route" : undefined });
    const spareCopy = story(`${at + 1} a returned b`, 0, at);
    for (const event of [whole, whole, whole.slice(0, 2), [...whole, ...spareCopy]][at % 4]) ledger.step(event);
    ledger.settle(at);
    open.push(ledger.openPackets);
  }
  expect(Math.max(...open.slice(400))).toBe(Math.max(...open.slice(0, 400)));
});

/** Any interleaving that keeps each node's order, with the true watermark given after each event. */
function collectShuffled(events, picks) {
  const queues = [..."abcde"].map((_, node) => events.filter((event) => event.node === node));
  const collector = new Collector(outlineOf(), { notices: true });
  for (let turn = 0; queues.some((queue) => queue.length > 0); turn++) {
    const waiting = queues.filter((queue) => queue.length > 0);
    collector.add(waiting[picks[turn % picks.length] % waiting.length].shift());
    collector.settle(Math.min(100, ...queues.flat().map(({ t }) => t)));
  }
  return collector.finish(100);
}

const picks = fc.array(fc.nat(20), { minLength: 1, maxLength: 40 });

test("neither the order in which nodes report nor the watermark changes any figure", () => {
  const property = fc.property(fc.constantFrom(...STORIES), picks, ([, text], order) => {
    expect(collectShuffled(story(text), order)).toEqual(collect(story(text)).figures);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("the ledger balances on any events at all", () => {
  const event = fc.record({
    type: fc.constantFrom("sent", "received", "returned", "forwarded", "delivered", "dropped", "queued", "up", "down"),
    t: fc.integer({ min: 0, max: 100 }),
    node: fc.nat(3),
    flow: fc.constantFrom(0, 0, 0, 1, -1),
    seq: fc.nat(1),
    peer: fc.nat(5),
    cause: fc.constantFrom("no-route", "__proto__", undefined),
  });
  const property = fc.property(fc.array(event, { maxLength: 40, size: "max" }), picks, (events, order) => {
    const { sent, delivered, drops, inFlight } = collectShuffled(events, order);
    expect(Object.values(drops).reduce((sum, packets) => sum + packets, delivered + inFlight)).toBe(sent);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
