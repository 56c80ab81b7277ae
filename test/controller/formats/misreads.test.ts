import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { readTrace } from "../../../controller/formats/read.ts";
import { loadScenario } from "../../../controller/scenario/load.ts";
import { scratch } from "../../support/scratch.ts";
import { linksOf, traceOf, where } from "../../support/trace.ts";

const pathOf = (name) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));
const read = (name, options) => readTrace(pathOf(name), options);
const rounded = (position) => position.map((value) => Math.round(value) + 0);
const moveOf = (trace) => {
  const [from, to] = [trace.start, trace.end].map((time) => where(trace, trace.nodes[0], time));
  return rounded(to.map((value, axis) => value - from[axis]));
};

test.each([
  ["row-id.csv", {}, 30, [223, 0, 0]],
  ["px4-microseconds.csv", { units: { time: "us" } }, 10, [0, 111, 50]],
  ["serial-dates.csv", {}, 86_400, [0, 1112, 0]],
  ["midnight.csv", {}, 20, [0, 222, 0]],
  ["taxi-no-header.txt", { format: "csv-movement" }, 600, [745, 1112, 0]],
  ["airdata.csv", {}, 10, [0, 111, 30]],
  ["px4-1e7.csv", {}, 10, [0, 111, 10]],
  ["track.kml", {}, 10, [0, 111, 0]],
  ["repeated-time.csv", {}, 10, [0, 22, 0]],
  ["mininet-wifi.dat", { step: 0.5 }, 1, [2, 2, 0]],
])("%s is one node's track", async (name, options, seconds, move) => {
  const trace = await read(name, options);
  expect([trace.nodes.length, trace.end - trace.start, moveOf(trace)]).toEqual([1, seconds, move]);
});

test.each([
  ["px4-microseconds.csv", /--units time=us/],
  ["mininet-wifi.dat", /--step/],
  ["taxi-no-header.txt", /--columns/],
])("%s is refused with the option that settles it", async (name, option) => {
  await expect(read(name)).rejects.toThrow(option);
});

test.each([
  ["xy-degrees.csv", 7448],
  ["hemisphere-columns.csv", 417],
  ["static-positions.csv", 200],
])("the nodes of %s are %d m apart", async (name, metres) => {
  const trace = await read(name);
  const [a, b] = ["a", "b"].map((node) => where(trace, node, 0));
  expect(Math.round(Math.hypot(a[0] - b[0], a[1] - b[1]))).toBe(metres);
});

test.each([
  [
    "contacts-6col.dat",
    "n1>n2 100..160,n1>n3 200..350,n1>n3 500..620,n2>n1 100..160,n2>n3 700..900,n3>n1 200..350,n3>n1 500..620,n3>n2 700..900",
  ],
  ["contact-plan.csv", "a>b 0..30,b>a 0..30,b>c 10..60,c>b 10..60"],
  ["commeffect.eel", "n1>n2 0..Infinity,n2>n1 0..Infinity"],
  ["graph.graphml", "a>b,b>a"],
  ["networkx-edges.json", "n0>n1,n1>n2"],
])("%s has its links", async (name, links) => {
  expect(linksOf(await read(name)).join()).toBe(links);
});

test("meshviewer's locations are positions", async () => {
  expect((await read("meshviewer.json")).places.map((place) => place && rounded(place))).toEqual([
    [0, 0, 0],
    [0, 111, 0],
    undefined,
  ]);
});

test("a node that is listed twice is warned of", async () => {
  expect((await read("duplicate-id.json")).warnings).toEqual([expect.stringMatching(/"n1" is listed again/)]);
});

test("a setdest with speed 0 is warned of, and is a jump if the user says so", async () => {
  expect((await read("speed0.tcl")).warnings).toEqual([expect.stringMatching(/tcl:6 .*zeroSpeed: jump.*3 times/)]);
  const jumping = await read("speed0.tcl", { zeroSpeed: "jump" });
  expect([where(jumping, "n1", 2.9)[0], where(jumping, "n1", 3)[0], jumping.warnings]).toEqual([300, 400, []]);
});

test("a scenario names columns and units, and is told what was decided", async () => {
  const mobility = {
    file: "log.csv",
    columns: { time: "Zeit", node: 1, x: "O", y: "N" },
    units: { time: "ms", x: "ft" },
  };
  const path = scratch({ "s.json": JSON.stringify({ mobility }), "log.csv": "Wer,Zeit,O,N\na,0,0,0\na,9000,100,7\n" });
  const decisions = [];
  const plan = await loadScenario(path("s.json"), { onDecision: (decision) => decisions.push(decision) });
  expect(plan.world.tracks).toEqual([[0, 0, 0, 0, 9, 30.48, 7, 0]]);
  expect(decisions).toContain('log.csv: time: column "Zeit", in milliseconds');
});

test.each([
  [
    "time,node,x,y\n0,a,0,0\n1,a,9000,0\n2,a,0,9000\n",
    /a would move at up to 12700 m\/s, in 2 of 2 moves; .*another unit/,
  ],
  ["0 0 0 1 5 0 2 5 5 3 9000 5 4 9000 0\n", /in 1 of 4 moves; the fastest is at 3 s; a fix may be wrong/],
  ["0 0.1 0.1\n0 0.3 0.2\n", /world is 0.2 m wide; .*degrees/],
  ["10 CONN 0 1 up\n630720010 CONN 0 1 down\n", /lasts 20 years/],
  ["time,node,x,y\n0,1,0,0\n1,2,5,0\n2,3,9,0\n", /each of the 3 nodes has only one position/],
])("%j is read, with a warning of its likely fault", async (text, warning) => {
  expect((await traceOf(text)).warnings).toContainEqual(expect.stringMatching(warning));
});

test.each([
  "1 2 100 160 7 9\n1 3 200 350 4 1\n2 3 700 900 1 5\n",
  "0 0 10 10\n0 1 12 11\n0 2 14 15\n",
  "7 100 200\n7 110 210\n7 120 230\n",
  "0.0 5 5 1.0 2 3\n0.5 6 5 1.5 2 3\n",
])("the table %j is not taken for BonnMotion", async (text) => {
  await expect(traceOf(text)).rejects.toThrow(/nothing says what the \d columns are/);
  expect((await traceOf(text, { format: "bonnmotion" })).format).toBe("bonnmotion");
});
