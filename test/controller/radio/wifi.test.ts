import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Priority } from "../../../agent/core/link.ts";
import { EVERYONE } from "../../../controller/radio/link-layer.ts";
import { linkBetween, stationsAt } from "../../support/radio.ts";

const DATA = 2496e-6;
const payloads = (list) => list.map(({ payload }) => payload);

test("a frame on an idle medium leaves at once, and is handed over at its end", () => {
  const mesh = stationsAt([0, 100]);
  mesh.run(0.123456789);
  mesh.send(0, 1);
  expect(mesh.received).toEqual([]);
  expect([...mesh.wifi.waiting()]).toMatchObject([{ node: 0, to: 1, payload: 0 }]);
  mesh.run(1);
  expect(mesh.received).toMatchObject([{ node: 1, from: 0, t: expect.closeTo(0.123456789 + DATA, 9) }]);
  expect([...mesh.wifi.waiting(), ...mesh.failed]).toEqual([]);
});

test.each([
  [{ bitrate: 11e6 }, 1, 611],
  [{ bitrate: 11e6 }, EVERYONE, 4800],
  [{ bitrate: 5.5e6, rts: true }, 1, 352 + 10 + 304 + 10 + 1030],
  [{ bitrate: 54e6, basicRate: 6e6 }, 1, 114],
  [{ bitrate: 54e6, basicRate: 6e6, rts: true }, EVERYONE, 798],
])("with %j a frame to %i takes %i µs", (radio, to, microseconds) => {
  const mesh = stationsAt([0, 100], radio);
  mesh.send(0, to);
  mesh.run(1);
  expect(mesh.received[0].t * 1e6).toBeCloseTo(microseconds, 3);
});

test("senders that sense each other take turns, even when they ask at the same instant", () => {
  const mesh = stationsAt([0, -240, 240]);
  mesh.offer([1, 2], EVERYONE, { rate: 10, seconds: 5 });
  expect(mesh.received).toHaveLength(100);
});

test("of two hidden senders' frames, one survives only if it is 10 dB stronger", () => {
  const survivors = (near) => {
    const mesh = stationsAt([0, -near, 240], { sense: 250 });
    mesh.send(1, EVERYONE);
    mesh.send(2, EVERYONE);
    mesh.run(1);
    return mesh.received.map(({ from }) => from);
  };
  expect(survivors(134)).toEqual([1]);
  expect(survivors(136)).toEqual([]);
});

test("interference adds up", () => {
  const heard = (senders) => {
    const mesh = stationsAt([0, [0, 130], -245, 245], { sense: 250 });
    for (const from of senders) mesh.send(from, EVERYONE);
    mesh.run(1);
    return mesh.received.length;
  };
  expect([heard([1, 2]), heard([1, 3]), heard([1, 2, 3])]).toEqual([1, 1, 0]);
});

test("a CTS keeps a hidden sender quiet for the whole exchange", () => {
  const mesh = stationsAt([0, -200, 200], { sense: 250, rts: true });
  mesh.send(1, 0);
  mesh.run(0.001);
  mesh.send(2, 0);
  mesh.run(1);
  expect(mesh.received.map(({ from }) => from)).toEqual([1, 2]);
  expect(mesh.received[0].t).toBeCloseTo(676e-6 + DATA, 9);
});

test("a sender gives up after seven attempts, with a window that doubles", () => {
  const mesh = stationsAt([0]);
  mesh.offer([0], 7, { rate: 1, seconds: 2000 });
  const mean = mesh.failed.reduce((sum, { t }) => sum + (t % 1), 0) / 2000;
  expect(mesh.failed[0]).toMatchObject({ node: 0, to: 7, failure: "retry-limit" });
  expect(mean).toBeCloseTo(7 * (DATA + 222e-6) + (20e-6 * (63 + 127 + 255 + 511 + 1023 + 1023)) / 2, 3);
});

test("over a one-way link a unicast arrives once, and fails too", () => {
  const mesh = stationsAt([0, 200], { nodes: { 1: { power: 10, height: 1.5 } } });
  mesh.send(0, 1);
  mesh.run(0.01);
  expect([...mesh.wifi.waiting()]).toEqual([]);
  mesh.run(1);
  expect([payloads(mesh.received), payloads(mesh.failed)]).toEqual([[0], [0]]);
});

test("the queue holds 50, and higher priorities go first and push data out", () => {
  const mesh = stationsAt([0, 100]);
  for (let count = 0; count < 52; count++) mesh.send(0, 1);
  mesh.send(0, 1, { priority: Priority.expedited });
  mesh.send(0, 1, { priority: Priority.control });
  expect(mesh.failed).toEqual([]);
  mesh.run(1);
  expect(mesh.failed).toMatchObject([51, 50, 49].map((payload) => ({ payload, failure: "queue-full" })));
  expect(payloads(mesh.received)).toEqual([0, 53, 52, ...Array.from({ length: 48 }, (_, at) => at + 1)]);
});

test("a cut stops both directions of one pair, until it is mended", () => {
  const mesh = stationsAt([0, 50, 100]);
  const reached = () => {
    mesh.received.length = 0;
    for (const from of [0, 1]) mesh.send(from, EVERYONE);
    mesh.run(1);
    return mesh.received.map(({ from, node }) => `${from}>${node}`).sort();
  };
  mesh.wifi.apply({ type: "cut", a: 1, b: 0 });
  expect(reached()).toEqual(["0>2", "1>2"]);
  mesh.wifi.apply({ type: "mend", a: 0, b: 1 });
  expect(reached()).toEqual(["0>1", "0>2", "1>0", "1>2"]);
});

test("a node that loses power in mid-frame loses that frame and its queue, and works again afterwards", () => {
  const mesh = stationsAt([0, 100]);
  mesh.send(0, 1);
  mesh.send(0, 1);
  mesh.run(0.001);
  for (const on of [false, true]) mesh.wifi.apply({ type: "power", node: 0, on });
  const later = mesh.send(0, 1);
  mesh.run(1);
  expect([payloads(mesh.received), mesh.failed]).toEqual([[later], []]);
});

describe("listed links", () => {
  test("they decide who hears whom and when, wherever the nodes are", () => {
    const mesh = stationsAt([0, 5000, 1], { links: linkBetween(0, 1, { start: 1.5, end: 3.5 }) });
    mesh.offer([0], EVERYONE, { rate: 1, seconds: 5 });
    expect(mesh.received).toMatchObject([2, 3].map((payload) => ({ node: 1, payload, signalDbm: undefined })));
  });

  test("a frame is sensed over as many links as the sensing range holds ranges, and harms only over one", () => {
    const chain = (end) => [0, 1, 2, 3].flatMap((a) => linkBetween(a, a + 1, a === 1 ? { end } : {}));
    const arrivals = (sense, second, end = 9) => {
      const mesh = stationsAt([0, 0, 0, 0, 0], { links: chain(end), sense });
      mesh.offer([0, second], EVERYONE, { rate: 1, seconds: 2 });
      return mesh.received
        .filter(({ t }) => t > 1)
        .map(({ node, t }) => `${node} ${t < 1.005 ? "at once" : "later"}`)
        .sort();
    };
    expect(arrivals(550, 2)).toEqual(["1 at once", "1 later", "3 later"]);
    expect(arrivals(250, 2)).toEqual(["3 at once"]);
    expect(arrivals(550, 3)).toEqual(["1 at once", "2 at once", "4 at once"]);
    expect(arrivals(550, 2, 0.5)).toEqual(["1 at once", "3 at once"]);
  });

  test("loss is of each attempt, so retries hide most of it from unicasts", () => {
    const share = (to) => {
      const mesh = stationsAt([0, 0], { links: linkBetween(0, 1, { loss: 0.6 }) });
      mesh.offer([0], to, { rate: 5, seconds: 1000 });
      return mesh.received.length / 5000;
    };
    expect(Math.abs(share(EVERYONE) - 0.4)).toBeLessThan(0.02);
    expect(Math.abs(share(1) - (1 - 0.6 ** 7))).toBeLessThan(0.007);
  });

  test("a broadcast is as slow as its sender's slowest link, and never faster than the basic rate", () => {
    const arrival = (rate) => {
      const mesh = stationsAt([0, 0, 0], { links: [...linkBetween(0, 1, { rate }), ...linkBetween(0, 2)] });
      mesh.send(0, EVERYONE);
      mesh.run(2);
      return mesh.received[0].t;
    };
    expect(arrival(5000)).toBeCloseTo(192e-6 + (8 * 576) / 5000, 6);
    expect(arrival(54e6)).toBeCloseTo(0.0048, 6);
  });

  test("rate sets the airtime, and delay and jitter postpone the hand-over", () => {
    const mesh = stationsAt([0, 0], { links: linkBetween(0, 1, { rate: 1e5, delay: 0.1, jitter: 0.02 }) });
    mesh.offer([0], 1, { rate: 1, seconds: 200 });
    const delays = mesh.received.map(({ t }) => (t % 1) - 0.046272);
    expect([Math.min(...delays), Math.max(...delays)]).toEqual([expect.closeTo(0.08, 2), expect.closeTo(0.12, 2)]);
    expect(mesh.failed).toEqual([]);
  });
});

test("whatever happens, each unicast arrives at most once, fails, waits or goes down with its sender", () => {
  const node = fc.nat(4);
  const action = fc.oneof(
    { weight: 6, arbitrary: fc.record({ from: node, to: fc.integer({ min: EVERYONE, max: 5 }), priority: fc.nat(2) }) },
    { weight: 1, arbitrary: fc.record({ type: fc.constant("power"), node, on: fc.boolean() }) },
    { weight: 1, arbitrary: fc.record({ type: fc.constantFrom("cut", "mend"), a: node, b: node }) },
  );
  const steps = fc.array(fc.tuple(action, fc.constantFrom(0, 5e-6, 1e-4, 352e-6, DATA, DATA + 5e-6, 0.02)), {
    maxLength: 120,
    size: "max",
  });
  const links = [0, 1, 2, 3].flatMap((a) => linkBetween(a, a + 1, { loss: 0.3, delay: 0.004 }));
  const property = fc.property(steps, fc.boolean(), fc.boolean(), (script, rts, listed) => {
    const mesh = stationsAt([0, 90, 200, 400, 600], { rts, sense: 250, queue: 3, links: listed ? links : undefined });
    const owed = new Map();
    const off = new Set();
    const unaccounted = (...lists) => [...owed.keys()].filter((id) => !lists.flatMap(payloads).includes(id));
    for (const [step, pause] of script) {
      if (step.type) mesh.wifi.apply(step);
      const sent = step.type ? undefined : mesh.send(step.from, step.to, step);
      if (sent !== undefined && step.to !== EVERYONE && !off.has(step.from)) owed.set(sent, step.from);
      if (step.on) off.delete(step.node);
      if (step.on === false) off.add(step.node);
      for (const [id, from] of owed) if (off.has(from)) owed.delete(id);
      mesh.run(pause);
    }
    expect(unaccounted(mesh.received, mesh.failed, [...mesh.wifi.waiting()])).toEqual([]);
    mesh.run(10);
    expect([...unaccounted(mesh.received, mesh.failed), ...mesh.wifi.waiting()]).toEqual([]);
    expect(new Set(mesh.received.map(({ node, payload }) => `${node} ${payload}`)).size).toBe(mesh.received.length);
    expect(new Set(payloads(mesh.failed)).size).toBe(mesh.failed.length);
  });
  fc.assert(property, { seed: 1, numRuns: 400 });
});

test("a node that purges gets back its data for a lost neighbour with the first failure, and keeps the rest", () => {
  const failures = (purging) => {
    const { send, run, failed, received } = stationsAt(
      [
        [0, 0],
        [100, 0],
        [900, 0],
      ],
      { purging },
    );
    for (const to of [2, 2, 1, 2]) send(0, to);
    send(0, 2, { priority: Priority.control });
    run(2);
    expect(received.map(({ payload }) => payload)).toEqual([2]);
    return failed.map(({ t, payload }) => [payload, t === failed[0].t]);
  };
  expect(failures([0])).toEqual([
    [0, true],
    [1, true],
    [3, true],
    [4, false],
  ]);
  expect(failures([])).toEqual([
    [0, true],
    [4, false],
    [1, false],
    [3, false],
  ]);
});
