import { expect, test } from "vitest";
import { traceOf, where } from "../../../support/trace.ts";
import { EXAMPLES } from "../../../support/trace-examples.ts";

test.each([
  ["semicolons and decimal commas", "time;node;x;y\n0;a;1,5;2\n0;b;5;5\n10;a;1.200,25;40\n"],
  ["quoted decimal commas", 'time,node,x,y\n0,a,"1,5",2\n0,b,5,5\n10,a,"1200,25",40\n'],
  ["thousands", 'time,node,x,y\n0,a,1.5,2\n0,b,5,5\n10,a,"1,200.25",40\n'],
  ["tabs and an empty first column", "\ttime\tnode\tx\ty\n\t0\ta\t1.5\t2\n\t0\tb\t5\t5\n\t10\ta\t1200.25\t40\n"],
  ["spaces", "time node x y\n0 a 1.5 2\n 0  b 5 5\n10 a 1200.25 40\n"],
  [
    "a title and empty rows",
    'sep=,\n"Walk, day 2",,,\n,,,\nTime , NODE,X,Y\n0,a,1.5,2\n,,,\n\n0,b,5,5\nTime,NODE,X,Y\n10,a,1200.25,40\nEnd,,,\n',
  ],
  [
    "other columns, in any order",
    'y,note,Node ID,x,t\n40,"two\nlines, ""quoted""",a,1.20025E+03,10\n2,,a,1.5,0\n5,,b,5,0\n',
  ],
  ["units", "time (ms),node,x [km],y_m\n0,a,0.0015,2\n0,b,5 m,5\n10000,a,1.20025,40\n"],
  [
    "a row of units and one of totals",
    "time,node,x,y\nms,-,km,m\n0,a,0.0015,2\n0,b,0.005,5\n10000,a,1.20025,40\nTotal,,1.2,47\n",
  ],
  ["times of day", "time,node,x,y\n0:00:00,a,1.5,2\n0:00:00,b,5,5\n0:00:10,a,1200.25,40\n"],
  [
    "dates",
    "time,node,x,y\n2024-02-29 23:59:55,a,1.5,2\n2024-03-01T00:59:55+01:00,b,5,5\n2024-03-01T00:00:05Z,a,1200.25,40\n",
  ],
])("movement with %s is the same as the clean file", async (_, text) => {
  const { nodes, tracks } = await traceOf(text);
  expect({ nodes, tracks }).toEqual({
    nodes: ["a", "b"],
    tracks: [
      [0, 1.5, 2, 0, 10, 1200.25, 40, 0],
      [0, 5, 5, 0],
    ],
  });
});

test("latitude and longitude are projected", async () => {
  const trace = await traceOf("time,node,lon,lat,alt\n0,7,0,0,10\n0,007,0.001,0.001,30\n");
  expect(where(trace, "n7", 0)).toEqual([0, 0, 10]);
  expect(where(trace, "007", 0)).toEqual([111.319, 110.574, 30]);
});

test("a numbered node is the same however it is written", async () => {
  expect((await traceOf("time,node,x,y\n0,7,0,0\n1,7.0,0,0\n2,N7,0,0\n3,n7,0,0\n")).nodes).toEqual(["n7"]);
});

test("a number that can be read two ways is settled by the others, or by the user", async () => {
  const either = "time;node;x;y\n0;a;1.250;2\n";
  await expect(traceOf(either)).rejects.toThrow(/data:2 .*"1.250".*set decimal/);
  expect(where(await traceOf(either, { decimal: "point" }), "a", 0)[0]).toBe(1.25);
  expect(where(await traceOf(`${either}1;a;0,5;2\n`), "a", 0)[0]).toBe(1250);
});

test("a file with no header is read when its format is given", async () => {
  expect(where(await traceOf("0;a;1,5;2;3\n", { format: "csv-movement" }), "a", 0)).toEqual([1.5, 2, 3]);
});

test.each([
  ["time,node,x,y\n0,a,1,5,2,5\n", /data:2 {2}6 cells under 4 titles/],
  ["time,node,x,y\n0,a,,2\n", /x is empty/],
  ["time,node,x,y\n0,a,#REF!,2\n", /x: "#REF!" is not a number/],
  ["time,node,x,y\n# a note\n#N/A,a,1,2\n", /data:3 {2}time: "#N\/A"/],
  ["time;node;x;y\n0;a;1,5;2.5\n", /not a number with a decimal comma/],
  ["time,node,x,y\n01/02/2024 10:00,a,1,2\n01/03/2024 10:00,a,1,2\n", /set dates to day-first or month-first/],
  ["time,node,x,y\n10:30,a,1,2\n", /only one way/],
  ["time,node,x,y\n45355.41,a,1,2\n45355.42,a,5,2\n", /serial dates/],
  ["time,node,x,y\n0,car,1,2\n1,Car,5,2\n", /differ only in case/],
  ["from,to,start,stop,rate,size\na,b,,1,4,64\n", /start is empty/],
  ["time,who,x,y\n0,a,1,2\n0,b,5,5\n1,a,1,2\n1,b,5,5\n", /no column node/],
  ["time,node,lat,lon\n0,a,120,45\n", /not a place on Earth/],
  ['time,node,x,y\n0,"a,1,2\n', /quotation mark is not closed/],
  ["from,to,start,stop,size\na,b,0,1,64\n", /no column rate/],
  ["from,to,start,stop,rate,size\na,b,5,1,4,64\n", /not after its start/],
  ["from,to,start,stop,rate,size\na,a,0,1,4,64\n", /two different nodes/],
])("%j is refused", async (text, message) => {
  await expect(traceOf(text)).rejects.toThrow(message);
});

test("flows are read with their lines", async () => {
  expect(await traceOf(EXAMPLES["csv-flows"])).toMatchObject({
    nodes: ["a", "b", "c"],
    flows: [
      { from: 0, to: 1, start: 1.5, stop: 20, rate: 4, size: 512, jitter: 0, line: 2 },
      { from: 1, to: 2, start: 2, stop: 30, rate: 0.5, size: 1024, jitter: 0, line: 3 },
    ],
    start: 1.5,
    end: 30,
  });
});

test("flows may have other titles, units, a bit rate and no stop", async () => {
  const trace = await traceOf(
    "Flows from A to B\nSource;Destination;Start;Stop;Rate (kbit/s);Size\n1;0;1,5min;;16;500 B\n",
  );
  expect(trace).toMatchObject({
    nodes: ["n0", "n1"],
    flows: [{ from: 1, to: 0, start: 90, stop: Infinity, rate: 4, size: 500 }],
  });
});

test("a node whose first row is late waits there, with a warning", async () => {
  const trace = await traceOf("time,node,x,y\n0,a,0,0\n9,b,5,5\n");
  expect([where(trace, "b", 0), trace.warnings]).toEqual([[5, 5, 0], [expect.stringMatching(/first row later/)]]);
});
