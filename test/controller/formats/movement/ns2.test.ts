import fc from "fast-check";
import { expect, test } from "vitest";
import { ns2Movement } from "../../../../controller/formats/export/ns2-movement.ts";
import { positionAt } from "../../../../controller/world/track.ts";
import { traceOf, where } from "../../../support/trace.ts";

const placed = (node, x, y) => `$node_(${node}) set X_ ${x}\n$node_(${node}) set Y_ ${y}\n`;
const at = (time, node, command) => `$ns_ at ${time} "$node_(${node}) ${command}"\n`;

test("a slow node moves along both axes", async () => {
  const trace = await traceOf(placed(0, 40, 500) + at(1, 0, "setdest 500 200 0.62"));
  const [x, y] = where(trace, "n0", 101);
  expect([x.toFixed(2), y.toFixed(2)]).toEqual(["91.93", "466.13"]);
});

test("lines come in any order, with start positions last", async () => {
  const moves = at(50, 1, "setdest 0 0 1") + at(0, 1, "setdest 10 0 1") + at(0, 0, "setdest 5 9 2");
  const trace = await traceOf(`${moves}$node_(1) set Y_ 0\n$node_(1) set X_ 0\n${placed(0, 5, 5)}`);
  expect(trace).toMatchObject({ format: "ns2-movement", nodes: ["n0", "n1"], start: 0, end: 60, warnings: [] });
  expect([where(trace, "n0", 1), where(trace, "n1", 1), where(trace, "n1", 54)]).toEqual([
    [5, 7, 0],
    [1, 0, 0],
    [6, 0, 0],
  ]);
});

test.each([
  ["a new leg starts from wherever the node is", at(5, 0, "setdest 5 100 2"), [5, 10, 0]],
  ["speed 0 stops it in place", at(5, 0, "setdest 70 70 0"), [5, 0, 0]],
  ["of two lines at one time the later wins", at(0, 0, "setdest 0 100 3"), [0, 30, 0]],
  ["a timed set is a jump", at(4, 0, "set X_ 50") + at(4, 0, "set Y_ 6e1"), [50, 60, 0]],
  [
    "a move that began before 0 is under way",
    at(-5, 0, "setdest 0 -100 1") + at(0, 0, "setdest 0 -100 1"),
    [0, -15, 0],
  ],
  ["a commented line does nothing", `# ${at(5, 0, "setdest 0 0 0")}`, [10, 0, 0]],
])("%s", async (_, more, position) => {
  expect(where(await traceOf(placed(0, 0, 0) + at(0, 0, "setdest 100 0 1") + more), "n0", 10)).toEqual(position);
});

test("a node is in its old place until the instant of a jump", async () => {
  const trace = await traceOf(placed(0, 1, 2) + at(4, 0, "set X_ 50") + at(4, 0, "set Y_ 60"));
  expect(trace.tracks[0]).toEqual([0, 1, 2, 0, 4, 1, 2, 0, 4, 50, 60, 0]);
});

test("variables may have other names and escaped dollars, and statistics are not movement", async () => {
  const text = String.raw`set god_ [God instance]
    \$mn(3) set X_ 1; \$mn(3) set Y_ 2 ;# start
    $god_ set-dist 0 1 2
    $sim at 1.0 "$god_ set-dist 0 1 1"
    $sim at 1.0 {\$mn(3) setdest 1 12 1e0}`;
  const trace = await traceOf(text);
  expect([trace.nodes, trace.warnings, where(trace, "n3", 3)]).toEqual([["n3"], [], [1, 4, 0]]);
});

test("four numbers are read as the file shows, or as the user says", async () => {
  expect(where(await traceOf(placed(0, 0, 0) + at(0, 0, "setdest 3 0 4 2.5")), "n0", 2)).toEqual([3, 0, 4]);
  const statuses = placed(0, 0, 0) + at(0, 0, "setdest 30 0 4.0 0.0") + at(5, 0, "setdest 30 0 4.0 2.0");
  const flat = await traceOf(statuses);
  expect([where(flat, "n0", 1), flat.events]).toEqual([[4, 0, 0], [{ at: 5, node: 0, type: "crash" }]]);
  expect(flat.warnings.join()).toMatch(/taken as X Y SPEED STATUS.*option setdest/);
  const either = `${placed(0, 0, 0)}$node_(0) set Z_ 0\n${at(0, 0, "setdest 3 0 4 1")}`;
  await expect(traceOf(either)).rejects.toThrow(/data:4 .*x-y-z-speed or x-y-speed-status/);
  expect(where(await traceOf(either, { setdest: "x-y-z-speed" }), "n0", 1)).toEqual([0.6, 0, 0.8]);
  expect(where(await traceOf(either, { setdest: "x-y-speed-status" }), "n0", 1)).toEqual([3, 0, 0]);
});

test.each([
  [at(1, 0, "setdest 1 2 $speed"), /data:3 .*expected a number/],
  [at(1, 0, "setdest 1 2"), /expected setdest X Y SPEED/],
  [at(1, 0, "setdest 1 2 -3"), /speed is negative/],
  [at("$now", 0, "setdest 1 2 3"), /never evaluated/],
  ["$node_($i) set X_ 3\n", /never evaluated/],
  ["$car_(0) set X_ 3\n", /would both be n0/],
])("refuses %j", async (line, message) => {
  await expect(traceOf(placed(0, 0, 0) + line)).rejects.toThrow(message);
});

test("loops, other commands and a last line cut short are counted", async () => {
  const loop = "for {set i 0} {$i < 3} {incr i} {\n  $node_(0) set X_ 9\n}\n";
  const trace = await traceOf(`${placed(0, 1, 1)}${loop}exec touch x\n$ns_ at 1 "$node_(0) setdest 5 5 1`);
  expect(where(trace, "n0", 9)).toEqual([1, 1, 0]);
  expect(trace.warnings.join("\n")).toMatch(/:3 .*never run \(3 times\)\n.*:6 .*not movement\n.*:7 .*cut short/);
});

test("export then import gives the same trajectories", async () => {
  const coordinate = fc.oneof(
    fc.constant(0),
    fc.integer({ min: -9999, max: 9999 }).map((value) => value / 10),
  );
  const waypoint = fc.tuple(fc.integer({ min: -20, max: 60 }), coordinate, coordinate, coordinate);
  const track = fc.array(waypoint, { minLength: 1, maxLength: 8 }).map((all) => all.sort((a, b) => a[0] - b[0]).flat());
  const same = async (tracks) => {
    const trace = await traceOf(ns2Movement(tracks));
    for (const [node, original] of tracks.entries()) {
      for (let time = 0; time < 62; time += 0.5) {
        const read = positionAt(trace.tracks[node], time);
        const error = Math.hypot(...positionAt(original, time).map((value, axis) => value - read[axis]));
        if (!(error < 1e-6)) expect.fail(`n${node} is ${error} m out at ${time} s`);
      }
    }
  };
  await fc.assert(fc.asyncProperty(fc.array(track, { minLength: 1, maxLength: 3 }), same), { seed: 1, numRuns: 100 });
});
