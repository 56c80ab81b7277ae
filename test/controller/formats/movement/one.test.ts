import { expect, test } from "vitest";
import { linksOf, traceOf, where } from "../../../support/trace.ts";

test("the header's minima are subtracted from movement", async () => {
  const trace = await traceOf("100 200 -50 50 1000 2000 0 0\n100 p1 -50 1000\n110 p1 0 1020\n110 p1 0");
  expect([trace.start, trace.end, where(trace, "p1", 5)]).toEqual([0, 10, [25, 10, 0]]);
  expect(trace.warnings).toEqual([expect.stringMatching(/:4 .*cut short/)]);
});

test.each([
  ["a repeated up", "5 up,7 up,9 down", ["5..9"]],
  ["a repeated down", "4 down,5 up,7 down,9 down", ["5..7"]],
  ["a contact of zero length", "5 up,5 down,8 up", ["8..Infinity"]],
  ["contacts that touch", "5 up,7 down,7 up,9 down", ["5..9"]],
  ["lines out of order", "9 DOWN,5 UP", ["5..9"]],
  ["two interfaces", "5 up wifi,6 up bt,7 down wifi,9 down bt", ["5..9"]],
])("%s", async (_, log, spans) => {
  const lines = log.split(",").map((event, at) => event.replace(" ", at % 2 ? " CONN 1 0 " : " CONN 0 1 "));
  expect(linksOf(await traceOf(lines.join("\n")))).toEqual(
    ["n0>n1", "n1>n0"].flatMap((pair) => spans.map((span) => `${pair} ${span}`)),
  );
});

test("contacts keep their own times, and messages are counted", async () => {
  const trace = await traceOf("9000 CONN 10 2 up\n9001 C M1 2 10 500\n9050 CONN 10 2 down\n");
  expect(trace).toMatchObject({
    nodes: ["n2", "n10"],
    start: 9000,
    end: 9050,
    warnings: [expect.stringMatching(/not CONN/)],
  });
});
