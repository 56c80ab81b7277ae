import { describe, expect, test } from "vitest";
import { projectionAt } from "../../../../controller/formats/movement/geography.ts";
import { readTrace } from "../../../../controller/formats/read.ts";
import { scratch } from "../../../support/scratch.ts";
import { traceOf, where } from "../../../support/trace.ts";
import { gpx, sentence } from "../../../support/trace-examples.ts";

const at = (second, day = 1) => `2020-01-0${day}T10:00:${`${second}`.padStart(2, "0")}Z`;
const gll = (time, minutes = "00.000") => sentence(`GPGLL,00${minutes},N,00100.000,E,${time},A`);

function several(files, options) {
  const path = scratch(files);
  return readTrace(
    Object.keys(files).map((name) => path(name)),
    options,
  );
}

test("the projection gives the WGS 84 lengths of a degree, and crosses the date line", () => {
  // At 45 degrees, a degree of latitude is 111,132 m and one of longitude is 78,847 m.
  expect(projectionAt(44.995, 0)(45.005, 0)[1]).toBeCloseTo(1111.32, 1);
  expect(projectionAt(45, 179.995)(45, -179.995)[0]).toBeCloseTo(788.47, 1);
});

describe("GPX", () => {
  test("segments are not joined", async () => {
    const trace = await traceOf(
      gpx([
        [
          [0, 0, at(0)],
          [0, 0.001, at(10)],
        ],
        [
          [0, 0.1, at(30)],
          [0, 0.1, at(40)],
        ],
      ]),
    );
    expect(trace.present[0].flat().map(Math.round)).toEqual([0, 10, 30, 40]);
    expect(where(trace, "n0", 5)).toEqual([55.66, 0, 0]);
  });

  test("repeated times, missing times and impossible elevations are mended and counted", async () => {
    const points = [
      [0, 0, at(0), -99999],
      [0, 0.5, at(10), 20],
      [0, 0.001, at(10), 30],
      [5, 5],
      [0, 0.001, at(20), -99999],
    ];
    const trace = await traceOf(gpx([points]));
    expect([0, 10, 20].map((time) => where(trace, "n0", time))).toEqual([
      [0, 0, 20],
      [111.319, 0, 30],
      [111.319, 0, 30],
    ]);
    expect(trace.warnings.join()).toMatch(/impossible elevation.*2 times.*no usable time.*same node and time/);
  });

  test.each([
    [undefined, undefined],
    [at(0), at(0)],
    ["1901-12-13T20:45:52.207Z", "1901-12-13T20:45:53Z"],
  ])("times %s and %s are of no use", async (first, second) => {
    await expect(
      traceOf(
        gpx([
          [
            [0, 0, first],
            [0, 1, second],
          ],
        ]),
      ),
    ).rejects.toThrow(/no usable times/);
  });

  test("files share an origin, and line up by their clocks or from 0", async () => {
    const files = {
      "ann.gpx": gpx([
        [
          [0, 0, at(0, 2), 50],
          [0, 0, at(9, 2)],
        ],
      ]),
      "bob.gpx": gpx([
        [
          [0, 0.001, at(0)],
          [0, 0.001, at(5)],
        ],
      ]),
    };
    const apart = await several(files);
    expect([apart.nodes, apart.end, where(apart, "bob", 0)]).toEqual([["ann", "bob"], 86_409, [111.319, 0, 50]]);
    expect(apart.warnings.join()).toMatch(/no heights for bob.*ann starts 86395 s after.*set align/);
    expect((await several(files, { align: "start" })).end).toBe(9);
  });
});

describe("NMEA", () => {
  test("positions are degrees and minutes, from any talker, with one fix for each instant", async () => {
    const trace = await traceOf(
      sentence("GNRMC,120000.00,A,0030.000,S,00100.000,W,,,010120,,,A") +
        sentence("BDGGA,120000.00,0030.000,S,00100.000,W,1,08,1.0,12.5,M,,,,") +
        `1577880010 ${sentence("GNRMC,120010.00,A,0030.060,S,00100.060,W,,,010120,,,A")}`,
    );
    expect([trace.end, trace.warnings, where(trace, "n0", 10)]).toEqual([10, [], [-111.315, -110.574, 12.5]]);
  });

  test("time wraps at midnight", async () => {
    expect((await traceOf(gll(235958) + gll("000003", "00.010"))).end).toBe(5);
  });

  test("sentences with no fix or a wrong checksum are counted and not used", async () => {
    const stale =
      sentence("GPGGA,100001,5000.000,N,00700.000,E,0,00,,,M,,,,") +
      sentence("GPRMC,100002,V,5000.000,N,00700.000,E,,,060180,,");
    const trace = await traceOf(gll(100000) + stale + gll(100003).replace("00100", "00900") + gll(100004));
    expect(trace.tracks).toEqual([[0, 0, 0, 0, 4, 0, 0, 0]]);
    expect(trace.warnings.join()).toMatch(/no fix \(2 times\).*wrong checksum/);
    await expect(traceOf(stale)).rejects.toThrow(/no fix anywhere/);
  });

  test("a log with no date takes the day of the others", async () => {
    const trace = await several({
      "boat.log": gll(100005) + gll(100020),
      "ann.gpx": gpx([
        [
          [0, 1, at(0)],
          [0, 1, at(9)],
        ],
      ]),
    });
    expect(trace.present.map(([[start]]) => start)).toEqual([5, 0]);
  });
});
