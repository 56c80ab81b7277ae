import { expect, test } from "vitest";
import { seededRandom } from "../../../../../agent/core/random.ts";
import { Scheduler } from "../../../../../agent/core/scheduler.ts";
import { EVERYONE } from "../../../../../controller/radio/link-layer.ts";
import { DEFAULT_RADIO } from "../../../../../controller/radio/settings.ts";
import { createWired } from "../../../../../controller/radio/wired.ts";
import { LinkFollower } from "../../../../../controller/testbed/media/kernel/link-follower.ts";
import { fixedAt } from "../../../../../controller/world/track.ts";
import { PERFECT_LINK } from "../../../../../controller/world/world.ts";

function following(world, { changes = [], radio = DEFAULT_RADIO, duration = 100 } = {}) {
  const clock = new Scheduler();
  const up = new Set();
  const announced = [];
  const follower = new LinkFollower({ world, radio, duration, changes }, clock, (links, due) => {
    const words = links.map(({ from, to, before, after }) => {
      expect(up.has(`${from}>${to}`)).toBe(before !== undefined);
      up[after ? "add" : "delete"](`${from}>${to}`);
      return `${from}>${to} ${after ? `loses ${after.loss}` : "down"}`;
    });
    announced.push([Number(due.toFixed(6)), ...words.sort()]);
  });
  return { clock, follower, up, announced };
}

const still = (...xs) => xs.map((x) => fixedAt([x, 0, 0]));

test("a link changes at the instant that its nodes cross the range, both ways at once", () => {
  const { clock, announced } = following({ tracks: [...still(0), [0, -400, 0, 0, 80, 400, 0, 0]] });
  clock.runUntil(100);
  expect(announced).toEqual([
    [15, "0>1 loses 0", "1>0 loses 0"],
    [65, "0>1 down", "1>0 down"],
  ]);
});

test("only differences are announced, and the last links outlast the plan", () => {
  const link = (start, end, loss) => ({ from: 0, to: 1, start, end, ...PERFECT_LINK, loss });
  const restart = [false, true].map((on) => ({ type: "power", at: 5, node: 1, on }));
  const links = [link(0, 10, 0), link(10, 20, 0), link(20, 100, 0.5)];
  const { clock, announced } = following({ tracks: still(0, 0), links }, { changes: restart });
  clock.runUntil(1000);
  expect(announced).toEqual([
    [0, "0>1 loses 0"],
    [20, "0>1 loses 0.5"],
  ]);
});

test("a change that comes after its time is late by that much, and one after the end still holds", () => {
  const { clock, follower, announced } = following({ tracks: still(0, 1000) });
  clock.runUntil(10);
  follower.apply({ type: "move", at: 9, node: 1, to: [100, 0, 0] });
  clock.runUntil(200);
  follower.apply({ type: "move", at: 201, node: 0, to: [-500, 0, 0] });
  follower.apply({ type: "move", at: 202, node: 1, to: [-400, 0, 0] });
  clock.runUntil(1000);
  expect(announced.map(([due, first]) => `${due} ${first}`)).toEqual([
    "9 0>1 loses 0",
    "201 0>1 down",
    "202 0>1 loses 0",
  ]);
});

test.each([1, 2, 3, 4])("its links are always the twin's, under planned and live changes (seed %i)", (seed) => {
  const random = seededRandom(seed);
  const nodes = [...Array(8).keys()];
  const place = () => [700 * random(), 700 * random(), 0];
  const anyNode = () => Math.floor(random() * nodes.length);
  const world = { tracks: nodes.map(() => [0, 25, 50, 75, 100].flatMap((time) => [time, ...place()])) };
  const radio = { ...DEFAULT_RADIO, nodes: { 0: { power: 30, height: 1.5 } } };
  const changes = Array.from({ length: 60 }, (_, turn) => {
    const node = anyNode();
    const kinds = [
      { type: random() < 0.5 ? "cut" : "mend", a: node, b: (node + 1) % nodes.length },
      { type: "power", node, on: random() < 0.8 },
      { type: "move", node, to: place() },
    ];
    return { ...kinds[turn % 3], at: 1 + 99 * random(), live: random() < 0.5 };
  }).sort((a, b) => a.at - b.at);
  const { clock, follower, up } = following(world, { radio, changes: changes.filter(({ live }) => !live) });
  const heard = new Set();
  const listener = { received: (node, from) => heard.add(`${from}>${node}`) };
  const twin = createWired({ world, radio, clock, seed, random, listener });
  for (const change of changes) {
    clock.at(change.at, () => twin.apply(change));
    if (change.live) clock.at(change.at - 0.1, () => follower.apply(change));
  }
  for (let time = 0; time < 100; time += 0.25) {
    clock.runUntil(time);
    heard.clear();
    for (const node of nodes) twin.send(node, EVERYONE, null, 100, 0);
    clock.runUntil(time);
    expect([...up].sort(), `at ${time} s`).toEqual([...heard].sort());
  }
});
