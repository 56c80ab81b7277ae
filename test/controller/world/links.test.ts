import fc from "fast-check";
import { expect, test } from "vitest";
import { planOf } from "../../../controller/scenario/load.ts";
import { flowPathShares, planConnectivity } from "../../../controller/scenario/plan/reach.ts";
import { connectivity } from "../../../controller/world/connectivity.ts";
import { linkSchedule } from "../../../controller/world/links.ts";
import { pathShares } from "../../../controller/world/paths.ts";
import { fixedAt, movedAt, positionAt } from "../../../controller/world/track.ts";
import { PERFECT_LINK } from "../../../controller/world/world.ts";
import { shared, withShared } from "../../support/shared.ts";

const spans = (links, from = 0) => links.filter((link) => link.from === from).map(({ start, end }) => [start, end]);
const near = (...pairs) => pairs.map((pair) => pair.map((time) => expect.closeTo(time, 9)));
const origin = fixedAt([0, 0, 0]);
const passing = { tracks: [origin, [0, -500, 150, 0, 100, 500, 150, 0]] };

test("a passing node is linked for exactly its chord", () => {
  expect(spans(linkSchedule(passing, { until: 100, range: 250 }))).toEqual(near([30, 70]));
  expect(connectivity(passing, { until: 100, range: 250 })).toEqual({
    links: 1,
    linkChanges: 2,
    meanDegree: expect.closeTo(0.4),
    meanLinkLifetime: expect.closeTo(40),
  });
});

test("each direction has its own range", () => {
  const links = linkSchedule(passing, { until: 100, range: { max: 250, between: (from) => (from === 0 ? 250 : 170) } });
  expect([spans(links, 0), spans(links, 1)]).toEqual([near([30, 70]), near([42, 58])]);
});

test("the range itself is in range, a hair beyond is not, and height counts", () => {
  const count = (position) => linkSchedule({ tracks: [origin, fixedAt(position)] }, { until: 1, range: 250 }).length;
  expect(
    [
      [250, 0, 0],
      [250.001, 0, 0],
      [200, 0, 151],
    ].map(count),
  ).toEqual([2, 0, 0]);
});

test("a convoy that keeps exactly one range apart does not flicker", () => {
  const track = (offset) =>
    Array.from({ length: 500 }, (_, step) => [step, offset + step * 13.7, step * 0.3, 0]).flat();
  expect(spans(linkSchedule({ tracks: [track(0.1), track(250.1)] }, { until: 499, range: 250 }))).toEqual([[0, 499]]);
});

test("listed links keep their quality through a cut", () => {
  const link = { ...PERFECT_LINK, from: 0, to: 1, start: -Infinity, end: Infinity, loss: 0.1 };
  const changes = [
    { at: 2, type: "cut", a: 1, b: 0 },
    { at: 3, type: "mend", a: 0, b: 1 },
  ];
  expect(linkSchedule({ tracks: [origin, origin], links: [link] }, { until: 9, range: 1, changes })).toEqual([
    { ...link, start: 0, end: 2 },
    { ...link, start: 3, end: 9 },
  ]);
});

const NODES = 7;
const node = fc.nat(NODES - 1);
const place = fc.tuple(
  fc.integer({ min: -400, max: 400 }),
  fc.integer({ min: -200, max: 200 }),
  fc.constantFrom(0, 0, 40),
);
const byTime = (list) => list.toSorted((a, b) => (a[0] ?? a.at) - (b[0] ?? b.at));
const track = fc
  .array(fc.tuple(fc.integer({ min: -3, max: 23 }), place), { minLength: 1, maxLength: 8 })
  .map((points) => byTime(points).flat(2));
const at = fc.nat(20);
const change = fc.oneof(
  fc.record({ at, type: fc.constantFrom("cut", "mend"), a: node, b: node }),
  fc.record({ at, type: fc.constant("power"), node, on: fc.boolean() }),
  fc.record({ at, type: fc.constant("move"), node, to: place }),
);
const range = fc.constantFrom(250.5, { max: 330.5, between: (from) => 150.5 + 30 * from });
const cases = [
  fc.array(track, { minLength: NODES, maxLength: NODES }),
  fc.array(change, { maxLength: 8 }).map(byTime),
  range,
];

function linkedByDistance(tracks, changes, range, from, to, time) {
  const past = changes.filter((change) => change.at <= time);
  const isOff = (node) => past.findLast((change) => change.type === "power" && change.node === node)?.on === false;
  const isCut = past.findLast(({ a, b }) => (a === from && b === to) || (a === to && b === from))?.type === "cut";
  const [p, q] = [from, to].map((node) => {
    const moves = past.filter((change) => change.type === "move" && change.node === node);
    return positionAt(
      moves.reduce((moved, { at, to }) => movedAt(moved, at, to), tracks[node]),
      time,
    );
  });
  return (
    !isOff(from) &&
    !isOff(to) &&
    !isCut &&
    Math.hypot(...p.map((value, axis) => value - q[axis])) <= (range.between?.(from) ?? range)
  );
}

test("the schedule agrees with distances, through jumps, cuts, power and moves", () => {
  const property = fc.property(...cases, (tracks, changes, range) => {
    const links = linkSchedule({ tracks }, { from: -1, until: 20, range, changes });
    for (let time = -0.9137; time < 20; time += 0.371) {
      const scheduled = links
        .filter(({ start, end }) => start <= time && time < end)
        .map(({ from, to }) => from * NODES + to);
      const measured = [...Array(NODES ** 2).keys()].filter((key) => {
        const [from, to] = [Math.floor(key / NODES), key % NODES];
        return from !== to && linkedByDistance(tracks, changes, range, from, to, time);
      });
      expect(scheduled.sort((a, b) => a - b)).toEqual(measured);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 80 });
});

test("path shares are those of a search between every two changes", () => {
  const flows = [1, 3, 6].flatMap((to) => [
    { from: 0, to, start: 0, stop: 20 },
    { from: to, to: 2, start: 4.5, stop: 11 },
  ]);
  const property = fc.property(...cases, (tracks, changes, range) => {
    const options = { until: 20, range, changes };
    const links = linkSchedule({ tracks }, options);
    const times = [...new Set([0, 4.5, 11, 20, ...links.flatMap(({ start, end }) => [start, end])])].sort(
      (a, b) => a - b,
    );
    const searched = flows.map(({ from, to, start, stop }) => {
      let seconds = 0;
      for (const [at, time] of times.entries()) {
        if (time < start || time >= stop) continue;
        const reached = new Set([from]);
        for (const node of reached)
          for (const link of links)
            if (link.from === node && link.start <= time && time < link.end) reached.add(link.to);
        if (reached.has(to)) seconds += times[at + 1] - time;
      }
      return expect.closeTo(seconds / (stop - start), 7);
    });
    expect(pathShares({ tracks }, options, flows)).toEqual(searched);
  });
  fc.assert(property, { seed: 2, numRuns: 200 });
});

test("a plan's paths heed crashes, absence, one-way links and links that lose everything", async () => {
  const plan = await planOf({
    duration: 100,
    nodes: ["a", "b", { name: "c", present: [20, 200] }, "d", "e"],
    links: [["a", "b"], ["b", "c"], { from: "a", to: "d" }, { between: ["a", "e"], loss: "100%" }],
    events: [
      { at: 50, crash: "b" },
      { at: 60, restart: "b" },
    ],
    traffic: ["ac", "ad", "da", "ae"].map(([from, to]) => ({ from, to })),
  });
  expect(flowPathShares(plan)).toEqual([expect.closeTo(0.7), 1, 0, 0]);
  expect(planConnectivity(plan)).toMatchObject({ links: 2, linkChanges: 5, meanLinkLifetime: 80 });
});

test("a stronger radio reaches further, in its own direction only", async () => {
  const nodes = [
    { name: "a", at: [0, 0], radio: { range: 400 } },
    { name: "b", at: [300, 0] },
  ];
  const plan = await planOf({
    duration: 1,
    nodes,
    traffic: [
      { from: "a", to: "b" },
      { from: "b", to: "a" },
    ],
  });
  expect(flowPathShares(plan)).toEqual([1, 0]);
});

withShared("setdest's own count", () => {
  test("the link changes of setdest-12n are those in its footer", async () => {
    const plan = await planOf({ duration: 60, mobility: { file: shared("samples/ns2-movement/setdest-12n.tcl") } });
    expect(planConnectivity(plan).linkChanges).toBe(65);
  });
});
