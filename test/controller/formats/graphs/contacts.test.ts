import { expect, test } from "vitest";
import { linksOf, traceOf } from "../../../support/trace.ts";

const stretches = ({ links }, key) => links.map((link) => [link.from, link.to, link.start, link.end, link[key]]);

test("ION's contacts work one way at their rate in bytes, and take their delay from the ranges", async () => {
  const trace = await traceOf("1 1 ''\na contact +0 +60 2 1 1000\na range +0 +20 1 2 1\na range +20 +60 1 2 3\n");
  expect(stretches(trace, "delay")).toEqual([
    [1, 0, 0, 20, 1],
    [1, 0, 20, 60, 3],
  ]);
  expect(trace.links[0].rate).toBe(8000);
});

test("ION's dates count from its reference time", async () => {
  const text = "@ 2024/03/05-10:00:00\na contact 2024/03/05-10:01:00 +90 1 2 1000\n";
  expect(linksOf(await traceOf(text))).toEqual(["n1>n2 60..90"]);
});

test("where contacts overlap, the later has its way until it ends", async () => {
  const trace = await traceOf("from,to,start,end,bandwidth\na,b,0,-1,1000\na,b,10,20,5kbit/s\nb,a,0,5,1000\n");
  expect(stretches(trace, "rate")).toEqual([
    [0, 1, 0, 10, 1000],
    [0, 1, 10, 20, 5000],
    [0, 1, 20, Infinity, 1000],
    [1, 0, 0, 5, 1000],
  ]);
});

test("Haggle's sightings from both devices are one contact", async () => {
  expect(linksOf(await traceOf("1 2 10 30 1 0\n2 1 20 50 1 0\n2 1 70 70 2 20\n"))).toEqual([
    "n1>n2 10..50",
    "n2>n1 10..50",
  ]);
});

test("Haggle's layout is recognised with a node 0, and with numbers written as floats", async () => {
  expect(await traceOf("0 1 10 30 1 0\n1.0 2.0 20 50.5 1 0\n")).toMatchObject({
    format: "haggle",
    nodes: ["n0", "n1", "n2"],
  });
});

test("commeffect describes what the line's node receives, until the next such line", async () => {
  const trace = await traceOf(
    "0 nem:1 commeffect nem:2,0.5,0.1,25,0,9600,9600\n7 nem:1 commeffect nem:2,0,0,100,0,0,0\n",
  );
  expect(trace.links).toEqual([{ from: 1, to: 0, start: 0, end: 7, delay: 0.5, jitter: 0.1, loss: 0.25, rate: 9600 }]);
});
