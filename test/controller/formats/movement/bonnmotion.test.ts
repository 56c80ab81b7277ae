import { expect, test } from "vitest";
import { traceOf, where } from "../../../support/trace.ts";

/** Twelve numbers whose times increase in threes and in fours. */
const EITHER = "0 1 2 3 4 5 6 7 8 9 10 11\n";

test("a time is that of arrival, and the ends are held", async () => {
  const trace = await traceOf("5 0 0 15 1e2 0\n0 7 7\n");
  expect([0, 10, 99].map((time) => where(trace, "n0", time)[0])).toEqual([0, 50, 100]);
  expect(trace).toMatchObject({ format: "bonnmotion", nodes: ["n0", "n1"], start: 0, end: 15, warnings: [] });
});

test("numbers that fit both 2D and 3D need a mark, and dim=3 is none", async () => {
  await expect(traceOf(EITHER, {}, { "data.params": "dim=3\n" })).rejects.toThrow(/set dimensions/);
  expect(where(await traceOf(`#3D\n${EITHER}`), "n0", 4)).toEqual([5, 6, 7]);
  expect(where(await traceOf(EITHER, {}, { "data.params": "J=3D\n" }), "n0", 4)).toEqual([5, 6, 7]);
  expect(where(await traceOf(EITHER, { dimensions: 2 }), "n0", 3)).toEqual([4, 5, 0]);
});

test("where the count fits both, times that never decrease decide", async () => {
  expect(where(await traceOf("0 50 50 90 10 60 60 90 20 70 70 90\n"), "n0", 10)).toEqual([60, 60, 90]);
  expect(where(await traceOf("0 50 50 10 90 60 20 70 70 30 80 80\n"), "n0", 10)).toEqual([90, 60, 0]);
});

test("a disaster area's status is not a height", async () => {
  const trace = await traceOf("0 5 5 0 9 8 8 2\n", {}, { "data.params": "model=DisasterArea\nnn=2\n" });
  expect(where(trace, "n0", 9)).toEqual([8, 8, 0]);
  expect(trace.warnings.join()).toMatch(/says 2 nodes, but there are 1/);
});

test.each([
  ["0 1 2 5 3 4\n9 1 2 5 3 4\n", /data:2 .*time goes back from 9 to 5/],
  ["0 1 2\nx0 1 2\n0 3 4\n", /data:2 .*expected a number/],
  ["0 0 10 20\n0 1 30 40\n1 0 11 21\n", /nothing says what the 4 columns are/],
])("%j is refused", async (text, message) => {
  await expect(traceOf(text)).rejects.toThrow(message);
});
