import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../../../controller/base/errors.ts";
import { projectionAt } from "../../../../controller/formats/movement/geography.ts";
import { readTrace } from "../../../../controller/formats/read.ts";
import { positionAt } from "../../../../controller/world/track.ts";
import { scratch } from "../../../support/scratch.ts";

// One known track is written in every notation. A notation gives the titles, the cells of a row, and the options that
// settle it if it can be read in two ways. One without such options must be read unaided.

const iso = ({ instant }) => new Date(Math.round(instant * 1000)).toISOString();
const clock = (point) => iso(point).slice(11, 23);
const date = (point, order, mark) =>
  [...order].map((part) => iso(point).slice(...{ y: [0, 4], m: [5, 7], d: [8, 10] }[part])).join(mark);
const count = (title, from, per, unit) => [
  [title],
  (point) => [BigInt(Math.round(from(point) * 1000)) * BigInt(per / 1000)],
  unit && { units: { time: unit } },
];
const elapsed = ({ time }) => time + 700;
const since1970 = ({ instant }) => instant;
const twelve = (point) =>
  clock(point).replace(/^\d\d/, (hour) => hour % 12 || 12) + (clock(point) < "12" ? " AM" : " PM");

const TIMES = {
  seconds: [["time"], ({ time }) => [time.toFixed(3)], { units: { time: "s" } }],
  minutes: [["t [min]"], ({ time }) => [(time / 60).toFixed(9)]],
  "titled ms": count("time(millisecond)", elapsed, 1e3),
  "titled us": count("TimeUS", elapsed, 1e6),
  "titled ns": count("elapsed_nanos", elapsed, 1e9),
  "bare ms": count("timestamp", elapsed, 1e3, "ms"),
  "bare us": count("timestamp", elapsed, 1e6, "us"),
  "bare ns": count("time", elapsed, 1e9, "ns"),
  "bare us beside dates": [["timestamp", "utc"], (point) => [Math.round(elapsed(point) * 1e6), iso(point)]],
  "s since 1970": [["timestamp"], ({ instant }) => [instant.toFixed(3)]],
  "ms since 1970": count("timestamp", since1970, 1e3),
  "us since 1970": count("time", since1970, 1e6),
  "ns since 1970": count("%time", since1970, 1e9),
  serial: [["time"], ({ instant }) => [(instant / 86_400 + 25_569).toFixed(10)], { units: { time: "serial" } }],
  iso: [["when"], (point) => [iso(point)], { columns: { time: "when" } }],
  zoned: [["datetime"], ({ instant }) => [iso({ instant: instant + 19_800 }).replace("Z", "+05:30")]],
  "date and time": [["Date", "Time"], (point) => [date(point, "ymd", "/"), clock(point)]],
  "day first": [["time"], (point) => [`${date(point, "dmy", "/")} ${clock(point)}`], { dates: "day-first" }],
  "month first": [["date", "time"], (point) => [date(point, "mdy", "/"), twelve(point)], { dates: "month-first" }],
  dotted: [["time"], (point) => [`${date(point, "dmy", ".")} ${clock(point)}`]],
  "spelled out": [["time"], (point) => [new Date(iso(point)).toUTCString().replace(/\d\d:\S+/, clock(point))]],
  compact: [["date", "time"], (point) => [date(point, "ymd", ""), clock(point).replaceAll(":", "")]],
  parts: [["year", "month", "day", "hour", "minute", "second"], (point) => iso(point).slice(0, -1).split(/[-T:]/)],
  "time of day": [["time"], (point) => [clock(point)]],
  hhmmss: [["utc"], (point) => [clock(point).replaceAll(":", "")], { units: { time: "hhmmss" } }],
  none: [[], () => [], (step) => ({ step })],
};

const angles = (titles, write, options) => [
  titles,
  ({ latitude, longitude }) => [write(latitude, "NS"), write(longitude, "EW")].flat(),
  options,
];
const side = (angle, letters) => letters[Number(angle < 0)];
const minutes = (angle) => (Math.abs(angle) % 1) * 60;
const whole = (angle) => Math.floor(Math.abs(angle));

const PLACES = {
  metres: [["x", "y"], ({ x, y }) => [x.toFixed(4), y.toFixed(4)], { coordinates: "metres" }],
  feet: [["x (ft)", "y_feet"], ({ x, y }) => [x, y].map((value) => (value / 0.3048).toFixed(4))],
  utm: [["Easting", "Northing"], ({ x, y }) => [(x + 500_000).toFixed(4), (y + 5_300_000).toFixed(4)]],
  degrees: angles(["GPS_Lat", "GPS_Lng"], (angle) => angle.toFixed(8)),
  "x and y in degrees": angles(["Y", "X"], (angle) => angle.toFixed(8), { coordinates: "degrees" }),
  "titled 1e7": angles(["latitudeE7", "longitudeE7"], (angle) => Math.round(angle * 1e7)),
  "bare 1e7": angles(["lat", "lon"], (angle) => Math.round(angle * 1e7), { units: { latitude: "deg*1e7" } }),
  "bare 1e6": angles(["lat", "lon"], (angle) => Math.round(angle * 1e6), { units: { latitude: "deg*1e6" } }),
  semicircles: angles(["position_lat", "position_long"], (angle) => Math.round((angle * 2 ** 31) / 180)),
  radians: angles(["lat", "lon"], (angle) => ((angle * Math.PI) / 180).toFixed(11), { units: { latitude: "rad" } }),
  "hemisphere columns": angles(["latitude", "N/S", "longitude", "E/W"], (angle, letters) => [
    Math.abs(angle).toFixed(8),
    side(angle, letters),
  ]),
  "hemisphere letters": angles(
    ["LATITUDE N/S", "LONGITUDE E/W"],
    (angle, letters) => Math.abs(angle).toFixed(8) + side(angle, letters),
  ),
  ddmm: angles(["lat", "lat_dir", "lon", "lon_dir"], (angle, letters) => [
    (whole(angle) * 100 + minutes(angle)).toFixed(7),
    side(angle, letters),
  ]),
  sexagesimal: angles(
    ["lat", "lon"],
    (angle, letters) =>
      `${whole(angle)}°${whole(minutes(angle))}'${minutes(minutes(angle)).toFixed(5)}"${side(angle, letters)}`,
  ),
};

const HEIGHTS = {
  none: [[], () => []],
  metres: [["alt_msl"], ({ z }) => [z.toFixed(2)]],
  feet: [["altitude(feet)"], ({ z }) => [(z / 0.3048).toFixed(3)]],
  millimetres: [["height_mm"], ({ z }) => [Math.round(z * 1000)]],
};

/** The last of each is the number of nodes. */
const NODES = {
  none: [[], () => [], undefined, 1],
  "row numbers": [["id"], ({ row }) => [row + 1], undefined, 1],
  named: [["node"], ({ node }) => [`car ${node}`], undefined, 2],
  ids: [["id"], ({ node }) => [node], undefined, 2],
  "row numbers and ids": [["id", "trajectory_id"], ({ row, node }) => [row, node], undefined, 2],
  "an unknown title": [["who"], ({ node }) => ["pq"[node]], { columns: { node: "who" } }, 2],
};

const ORIGINS = [
  [48.137, 11.575],
  [-33.868, 151.209],
  [37.774, -122.419],
  [51.478, -0.001],
  [-0.181, -78.468],
  [1.352, 103.82],
  [-22.9, -43.17],
];
const STARTS = ["2024-03-05T10:00:00Z", "2024-03-05T23:59:57Z", "2023-12-31T23:59:58Z", "2024-07-19T12:59:55Z"];

const one = (notations) => fc.constantFrom(...Object.keys(notations));
const cases = fc.record({
  time: one(TIMES),
  place: one(PLACES),
  height: one(HEIGHTS),
  nodes: one(NODES),
  origin: fc.constantFrom(...ORIGINS),
  start: fc.constantFrom(...STARTS),
  step: fc.constantFrom(0.2, 1, 5, 30),
  speed: fc.constantFrom(1.4, 12, 60),
  order: fc.constantFrom("by time", "by node"),
  delimiter: fc.constantFrom(",", ";", "\t"),
  turn: fc.nat(3),
  repeats: fc.boolean(),
  unfixed: fc.boolean(),
});

function pointsOf({ origin, start, step, speed, nodes, order }) {
  const project = projectionAt(...origin);
  const points = Array.from({ length: 40 * NODES[nodes][3] }, (_, index) => {
    const [node, at] =
      order === "by node" || NODES[nodes][3] === 1 ? [Math.floor(index / 40), index % 40] : [index % 2, index >> 1];
    const [time, radius] = [at * step, (speed * step * 15) / 111_000];
    const latitude = origin[0] + radius * Math.sin(at / 15) + node * 0.004;
    const longitude = origin[1] + radius * (1 - Math.cos(at / 15));
    const [x, y] = project(latitude, longitude);
    return { node, time, instant: Date.parse(start) / 1000 + time, latitude, longitude, x, y, z: 400 + at / 4 };
  });
  return points;
}

function textOf(notations, points, { delimiter, turn, repeats, unfixed, time, place }) {
  const turned = [...notations.slice(turn), ...notations.slice(0, turn)];
  const hasTimes = time !== "none";
  const rows = points.flatMap((point, at) => {
    const noFix = unfixed && hasTimes && at % 9 === 0 && !["metres", "feet", "utm"].includes(place);
    return [
      ...(noFix ? [{ ...point, latitude: 0, longitude: 0 }] : []),
      point,
      ...(repeats && hasTimes && at % 7 === 3 ? [point] : []),
    ];
  });
  const cell = (value) => (/[",]/.test(value) ? `"${`${value}`.replaceAll('"', '""')}"` : value);
  const lines = [
    turned.flatMap(([titles]) => titles),
    ...rows.map((point, row) => turned.flatMap(([, write]) => write({ ...point, row }))),
  ];
  return `${lines.map((cells) => cells.map(cell).join(delimiter)).join("\n")}\n`;
}

function expectTrack(trace, points, { nodes, height }) {
  expect(trace.nodes.length).toBe(NODES[nodes][3]);
  expect(trace.end - trace.start).toBeCloseTo(points.at(-1).time, 2);
  const [x0, y0] = positionAt(trace.tracks[0], trace.start);
  const errors = points.map(({ node, time, x, y, z }) => {
    const read = positionAt(trace.tracks[node], trace.start + time);
    return Math.hypot(read[0] - x0 - x, read[1] - y0 - y, read[2] - (height === "none" ? 0 : z));
  });
  expect(Math.max(...errors)).toBeLessThan(0.25);
}

test("a track reads back the same in every notation, or is refused with the option that then makes it so", async () => {
  const path = scratch()("data");
  const readsBack = async (choice) => {
    // With neither times nor a known title, nothing at all shows that rows are of two nodes.
    fc.pre(choice.time !== "none" || choice.nodes !== "an unknown title");
    const notations = [TIMES[choice.time], NODES[choice.nodes], PLACES[choice.place], HEIGHTS[choice.height]];
    const points = pointsOf(choice);
    writeFileSync(path, textOf(notations, points, choice));
    const remedies = notations.flatMap(([, , options]) =>
      typeof options === "function" ? options(choice.step) : (options ?? []),
    );
    let options = choice.time === "none" ? remedies.shift() : {};
    for (;;) {
      const result = await readTrace(path, options).catch((error) => error);
      if (!(result instanceof Error)) return expectTrack(result, points, choice);
      const isNamed = ([key, value]) =>
        result.reason.includes(typeof value === "object" ? `${key}: { ${Object.keys(value)[0]}` : key);
      const at =
        result instanceof InputError ? remedies.findIndex((remedy) => Object.entries(remedy).every(isNamed)) : -1;
      if (at < 0) throw result;
      const [remedy] = remedies.splice(at, 1);
      const merged = (key) => (options[key] || remedy[key]) && { ...options[key], ...remedy[key] };
      options = { ...options, ...remedy, units: merged("units"), columns: merged("columns") };
    }
  };
  const runs = { seed: Number(process.env.SEED ?? 3), numRuns: Number(process.env.NOTATIONS ?? 300) };
  await fc.assert(fc.asyncProperty(cases, readsBack), runs);
}, 600_000);
