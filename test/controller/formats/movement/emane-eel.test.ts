import { expect, test } from "vitest";
import { linksOf, traceOf, where } from "../../../support/trace.ts";

test("one path loss sets both directions, two set one each, and each holds until changed", async () => {
  const text =
    "0 nem:1 pathloss nem:2,0 nem:3,200\n5 NEM:1 PathLoss NEM:2,95,120 # fading\n9 nem:2 pathloss nem:1,130\n";
  const trace = await traceOf(text);
  expect([trace.nodes, linksOf(trace)]).toEqual([
    ["n1", "n2", "n3"],
    ["n1>n2 0..9", "n2>n1 0..5"],
  ]);
  expect(trace.warnings.join()).toMatch(/110 dB; set maxPathloss/);
  expect(linksOf(await traceOf(text, { maxPathloss: 90 }))).toEqual(["n1>n2 0..5", "n2>n1 0..5"]);
});

test("a location holds until the next", async () => {
  const trace = await traceOf(
    "-Inf nem:1 location gps 0,0,3,msl\n0 nem:1 velocity 0,0,9\n10 nem:1 location gps 0,0.001,4\n",
  );
  expect([trace.links, trace.start, where(trace, "n1", 9.9), where(trace, "n1", 10)]).toEqual([
    undefined,
    0,
    [0, 0, 3],
    [111.319, 0, 4],
  ]);
});

test("a node with no location is given none", async () => {
  const trace = await traceOf("0 nem:1 pathloss nem:2,60\n0 nem:1 location gps 0,0,3\n");
  expect([trace.tracks, trace.places]).toEqual([undefined, [[0, 0, 3], undefined]]);
});
