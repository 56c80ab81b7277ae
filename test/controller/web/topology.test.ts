import { expect, test } from "vitest";
import { linkOptionsOf } from "../../../controller/scenario/plan/reach.ts";
import { Topology } from "../../../controller/web/page/map/topology.ts";
import { sceneOf } from "../../../controller/web/scene.ts";
import { linkSchedule } from "../../../controller/world/links.ts";
import { planOfText } from "../../support/plan.ts";

const EVENTS = `
duration: 40s
events:
  - { at: 5s, cut: [n0, n1] }
  - { at: 15s, mend: [n1, n0] }
  - { at: 10s, crash: n2 }
  - { at: 20s, restart: n2 }
  - { at: 25s, move: n3, to: [-300m, -10m] }
`;

const WORLDS = {
  "moving nodes": "nodes: 25\nmobility: { model: random-waypoint, area: [900m, 500m], speed: [10m/s, 30m/s] }",
  "nodes exactly one range apart": "nodes: 6\nlayout: { shape: line, spacing: 250m }",
  "a node with a stronger radio": `nodes: [${[0, 1, 2, 3].map((n) => `{ name: n${n}, at: [${200 * n}, 0]${n ? "" : ", radio: { range: 450m }"} }`)}]`,
  "listed links": "links: [[n0, n1], [n1, n2], { between: [n2, n3], loss: 30% }, { between: [n0, n3], loss: 100% }]",
};

test.each(Object.entries(WORLDS))("the map draws the links of the simulator's own schedule: %s", async (_, world) => {
  const plan = await planOfText(world + EVENTS);
  const schedule = linkSchedule(plan.world, linkOptionsOf(plan));
  const topology = new Topology(JSON.parse(JSON.stringify(sceneOf(plan))));
  for (let time = 0; time < 40; time += 0.5) {
    const links = topology.linksOf([...plan.nodes.keys()], topology.at(time));
    const drawn = links.flatMap(({ a, b, oneWay }) => (oneWay ? [`${a}>${b}`] : [`${a}>${b}`, `${b}>${a}`]));
    const up = schedule.filter(({ start, end, loss }) => start <= time && time < end && loss < 1);
    expect(drawn.sort(), `at ${time} s`).toEqual(up.map(({ from, to }) => `${from}>${to}`).sort());
  }
  expect(schedule.length).toBeGreaterThan(4);
});
