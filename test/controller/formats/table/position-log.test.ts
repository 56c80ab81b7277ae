import { expect, test } from "vitest";
import { readTrace } from "../../../../controller/formats/read.ts";
import { scratch } from "../../../support/scratch.ts";
import { traceOf, where } from "../../../support/trace.ts";

test.each([
  [
    "PX4's rows before the fix",
    "timestamp,time_utc_usec,lat,lon,fix_type\n1000000,0,470000000,80000000,1\n2000000,0,481000000,115000000,3\n12000000,0,481010000,115000000,3\n",
  ],
  [
    "ArduPilot's text log",
    "FMT, 128, 89, FMT, BBnNZ, Type,Length,Name,Format,Columns\nFMT, 130, 45, GPS, QBBBLL, TimeUS,I,Status,NSats,Lat,Lng\nGPS, 1000000, 0, 1, 0, 40, 9\nGPS, 2000000, 0, 3, 9, 48.1, 11.5\nATT, 1, 2, 3, 4, 5, 6, 7, 8\nGPS, 3000000, 1, 3, 9, 48.2, 11.5\nGPS, 12000000, 0, 3, 9, 48.101, 11.5\n",
  ],
  [
    "a phone's log of several kinds of record",
    "# Raw,utcTimeMillis,Svid\n# Fix,Provider,LatitudeDegrees,LongitudeDegrees,UnixTimeMillis\nRaw,1,2\nFix,GPS,48.1,11.5,1709632800000\nFix,GPS,48.101,11.5,1709632810000\n",
  ],
  [
    "words for no fix, and a row with no time",
    "time,valid,lat,lon\n,No fix,40,9\n2024-03-05 10:00:00,SPS,48.1,11.5\n2024-03-05 10:00:10,SPS,48.101,11.5\n",
  ],
  ["a taxi's status, which is not of its fix", "time,status,lat,lon\n0,0,48.1,11.5\n10,1,48.101,11.5\n"],
  [
    "a clock that was not yet set",
    "time,lat,lon\n1980-01-06 00:00:03,48.1,11.5\n2024-03-05 10:00:00,48.1,11.5\n2024-03-05 10:00:10,48.101,11.5\n",
  ],
  ["a last row that is cut short", "time,lat,lon,speed\n0,48.1,11.5,1\n10,48.101,11.5,1\n20,48.102,1"],
  [
    "the newest row first, across midnight",
    "time,lat,lon\n00:00:05,48.101,11.5\n00:00:01,48.1006,11.5\n23:59:55,48.1,11.5\n",
  ],
  ["seconds of the day across midnight", "time,lat,lon\n86395,48.1,11.5\n5,48.101,11.5\n"],
  ["a GIS program's copy of the degrees", "X,Y,time,lat,lon\n11.5,48.1,0,48.1,11.5\n11.5,48.101,10,48.101,11.5\n"],
  [
    "T-Drive's layout, which its longitudes show",
    "5,2008-02-02 15:36:08,116.511,48.1\n5,2008-02-02 15:36:18,116.511,48.101\n",
  ],
  ["a label on only its first point", "name,time,lat,lon\nstart,0,48.1,11.5\n,5,48.1005,11.5\n,10,48.101,11.5\n"],
  [
    "no header, and its dates last",
    "48.1,-120.167,2009-07-22 20:55:41 -0700\n48.101,-120.167,2009-07-22 20:55:51 -0700\n",
  ],
  ["PX4's north, east and down", "timestamp,x,y,z,xy_valid\n1000000,0,0,0,1\n11000000,111.2,0,0,1\n"],
])("a log with %s goes 111 m north in 10 s", async (_, text) => {
  const trace = await traceOf(text);
  const [from, to] = [trace.start, trace.end].map((time) => where(trace, trace.nodes[0], time));
  expect([
    trace.nodes.length,
    trace.end - trace.start,
    Math.round(to[0] - from[0]),
    Math.round(to[1] - from[1]),
  ]).toEqual([1, 10, 0, 111]);
});

test.each([
  ["time,x,y,lat,lon\n0,0.1,9.8,48.1,11.5\n10,0.2,9.7,48.101,11.5\n", {}, /do not trace the same path.*x=none/],
  [
    "time,lat,lon\n0,48.1,11.5\n9,48.101,11.5\n0,48.2,11.5\n9,48.201,11.5\n1,48.3,11.5\n8,48.3,11.5\n",
    {},
    /data:4 .*times start again/,
  ],
  ["time,lat,lon,alt\n0,481000000,1115000000,488000\n", {}, /--units z=mm/],
  ["time,lat,lon\n1.7E+12,48.1,11.5\n1.7E+12,48.2,11.5\n1.7E+12,48.3,11.5\n", {}, /same time/],
  ["time,lat,lon\n0,0,0\n1,0,0\n", {}, /no row has a fix/],
  ["id,sampling_time,lat,lon\n1,0,48.1,11.5\n2,9,48.101,11.5\n", {}, /--columns time=sampling_time/],
  ["lat,lon\n48.1,11.5\n48.101,11.5\n", {}, /set step.*node=row/],
  ["7,1709632800,48.1,11.5\n", { format: "csv-movement" }, /number them/],
  ["time,x,y\n0,1,2\n", { columns: { node: "who" } }, /there is no column "who"/],
  ["time,x,y\n0,1,2\n", { columns: { size: 1 } }, /no use for size/],
  ["time,x,y\n0,1,2\n", { units: { z: "ft" } }, /no column for z/],
  ["time,x,y\n0,1,2\n", { units: { time: "fortnights" } }, /unknown unit/],
  ["time,x,y\n0,1,2\n", { step: 1 }, /step does not apply/],
])("%j with %j is refused", async (text, options, message) => {
  await expect(traceOf(text, options)).rejects.toThrow(message);
});

test("columns are numbered in a file with no header, and each row may be a node", async () => {
  const columns = { latitude: 1, longitude: 2, time: 4 };
  expect(where(await traceOf("48.1 11.5 0 20\n48.101 11.5 1 30\n", { columns }), "n0", 30)).toEqual([0, 111.192, 0]);
  expect((await traceOf("x,y\n0,0\n9,9\n", { columns: { node: "row" } })).nodes).toEqual(["n0", "n1"]);
});

test("units may stand in a comment above the titles", async () => {
  expect(where(await traceOf("#s,degrees,degrees,ft msl\ntime,lat,lon,AltMSL\n0,48.1,11.5,1000\n"), "n0", 0)[2]).toBe(
    304.8,
  );
});

test("the logs of two drones line up by their dates, and are named after their files", async () => {
  const log = (boot, utc) =>
    `timestamp,device_id,time_utc_usec,lat,lon\n${[0, 9].map((at) => `${(boot + at) * 1e6},7,${(1_709_632_800 + utc + at) * 1e6},${481e6 + at * 100},115000000\n`).join("")}`;
  const path = scratch({ "a.csv": log(500, 0), "b.csv": log(20, 4) });
  const { nodes, tracks } = await readTrace([path("a.csv"), path("b.csv")]);
  expect([nodes, tracks.map(([start]) => start)]).toEqual([
    ["a", "b"],
    [0, 4],
  ]);
});
