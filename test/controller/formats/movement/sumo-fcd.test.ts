import { expect, test } from "vitest";
import { traceOf, where } from "../../../support/trace.ts";
import { fcd, vehicle } from "../../../support/trace-examples.ts";

const GEO = 'sumo --fcd-output.geo <output><fcd-output.geo value="true"/></output>';
const steps = [
  [10],
  [11, vehicle("1.10", 0, 0)],
  [12, vehicle("1.10", 5, 0) + vehicle("b", 1, 1)],
  [13, vehicle("b", 1, 2)],
  [14, vehicle("1.10", 90, 0)],
];

test("a vehicle exists only in the steps that list it", async () => {
  const trace = await traceOf(fcd(steps));
  expect(trace).toMatchObject({
    nodes: ["1.10", "b"],
    start: 10,
    end: 14,
    present: [
      [
        [11, 13],
        [14, 15],
      ],
      [[12, 14]],
    ],
  });
  expect([11.5, 12.9, 14].map((time) => where(trace, "1.10", time)[0])).toEqual([2.5, 5, 90]);
});

test("a window keeps only the vehicles in it", async () => {
  expect(await traceOf(fcd(steps), { window: [11.5, 11.9] })).toMatchObject({
    nodes: ["1.10"],
    tracks: [[0, 2.5, 0, 0, expect.closeTo(0.4), expect.closeTo(4.5), 0, 0]],
  });
  expect((await traceOf(fcd(steps), { window: [13, 13.5] })).nodes).toEqual(["b"]);
});

test("a person is a node, even with a vehicle's id", async () => {
  const trace = await traceOf(fcd([["00:01:00", `${vehicle(0, 1, 1)}<person id="0" x="2" y="2" z="3"/>`]]));
  expect([trace.nodes, trace.start, where(trace, "person-0", 60)]).toEqual([["0", "person-0"], 60, [2, 2, 3]]);
});

test("steady driving keeps only its ends", async () => {
  const trace = await traceOf(
    fcd(Array.from({ length: 100 }, (_, time) => [time, vehicle("a", (13.89 * time).toFixed(2), 4)])),
  );
  expect(trace.tracks[0]).toEqual([0, 0, 4, 0, 99, 1375.11, 4, 0]);
});

test("x and y are longitude and latitude if the configuration says so, and are refused if they only seem so", async () => {
  const drive = [0, 1].map((time) => [time, vehicle("a", 10 + time / 1000, 60, 'speed="55"')]);
  expect(where(await traceOf(fcd(drive, GEO)), "a", 1)).toEqual([55.8, 0, 0]);
  await expect(traceOf(fcd(drive, GEO.replace("true", "false")))).rejects.toThrow(/set coordinates/);
  expect(where(await traceOf(fcd(drive), { coordinates: "degrees" }), "a", 1)).toEqual([55.8, 0, 0]);
  await expect(traceOf(fcd([[0, vehicle("a", 500, 500)]], GEO))).rejects.toThrow(/set coordinates to metres/);
});

test("an interrupted run is read up to its last whole step", async () => {
  const text = fcd(steps);
  const trace = await traceOf(text.slice(0, text.indexOf('id="b" x="1" y="2"')));
  expect([trace.end, trace.warnings]).toEqual([12, [expect.stringMatching(/cut short/)]]);
  expect((await traceOf(text.replace("</fcd-export>", ""))).end).toBe(14);
});
