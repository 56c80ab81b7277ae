import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { SWEEP_FORMAT, writeManifest, writeRecord } from "../../../../controller/sweep/folder.ts";
import { chartOf } from "../../../../controller/sweep/plot/chart.ts";
import { drawingOf } from "../../../../controller/sweep/plot/layout.ts";
import { writePlot } from "../../../../controller/sweep/plot/plot.ts";
import { openSweep } from "../../../../controller/sweep/results/open.ts";
import { tablesOf } from "../../../../controller/sweep/results/tables.ts";
import { meshbed } from "../../../support/cli.ts";
import { needing } from "../../../support/needs.ts";
import { scratch } from "../../../support/scratch.ts";

/** Delivery falls by a point for each m/s under `a`, and by two under `b`. The three seeds are a point apart. */
function speedSweep(speeds = { "10m/s": 10, "5m/s": 5, "72km/h": 20 }, isMissing = () => false) {
  const folder = scratch()();
  const seeds = [1, 2, 3];
  const runs = ["a", "b"].flatMap((protocol, at) =>
    Object.keys(speeds).flatMap((speed, place) =>
      seeds.map((seed) => {
        const run = { values: { protocol, speed }, on: "sim", seed, id: `${protocol}${place}${seed}-build` };
        const figures = { sent: 1, delivery: (100 - (at + 1) * speeds[speed] + seed - 2) / 100 };
        const plain = { status: "ok", reasons: [], twin: null, expect: null, folder: null, warnings: [], seconds: 1 };
        if (!isMissing(run)) writeRecord(folder, run.id, { ...plain, figures });
        return run;
      }),
    ),
  );
  const axes = [
    { key: "protocol", values: ["a", "b"] },
    { key: "speed", values: Object.keys(speeds) },
  ];
  const about = { format: SWEEP_FORMAT, version: "0", name: "given", description: null, size: null, slices: {} };
  writeManifest(folder, { ...about, warnings: [], axes, seeds, on: ["sim"], baselines: [], shown: ["delivery"], runs });
  return openSweep(folder);
}

const USUAL = { y: "delivery", where: [], names: new Map(), width: 250, height: 175, fontSize: 8 };

test("each protocol is a series over the speeds, in order of their values whatever their units", () => {
  const { series, xLabel } = chartOf(speedSweep(), USUAL);
  expect(xLabel).toBe("speed (m/s)");
  expect(series.map(({ name, marks }) => [name, marks.map(({ x, mean }) => [x, Math.round(mean)])])).toEqual([
    [
      "a",
      [
        [5, 95],
        [10, 90],
        [20, 80],
      ],
    ],
    [
      "b",
      [
        [5, 90],
        [10, 80],
        [20, 60],
      ],
    ],
  ]);
  // t(0.975, 2) = 4.303, and the standard error is 1/√3.
  expect(series[0].marks[0].high).toBeCloseTo(95 + 4.303 / Math.sqrt(3), 2);
});

test("a marker stands where the axes' own labels say that its mean is", () => {
  const { shapes, texts } = drawingOf(chartOf(speedSweep(), USUAL), USUAL, () => 0);
  const corners = shapes
    .findLast(({ fill }) => fill)
    .path.match(/[\d.]+/g)
    .map(Number);
  const centre = (axis) =>
    corners.filter((_, at) => at % 2 === axis).reduce((sum, one) => sum + one) / (corners.length / 2);
  expect(centre(0)).toBeCloseTo(texts.find(({ text }) => text === "20").x, 1);
  expect(centre(1)).toBeCloseTo(texts.find(({ text }) => text === "60").y - 0.35 * 8, 1);
});

test("a cell with no valid run breaks its line, and one that lacks runs is named", () => {
  const sweep = speedSweep(undefined, ({ id }) => id.startsWith("a0") || id.startsWith("b11"));
  const chart = chartOf(sweep, USUAL);
  expect(chart.series[0].marks.map((mark) => mark?.x)).toEqual([5, undefined, 20]);
  expect(chart.warnings).toEqual([
    "protocol=a, speed=10m/s on sim has delivery from 0 of 3 runs",
    "protocol=b, speed=5m/s on sim has delivery from 2 of 3 runs",
  ]);
  const lines = drawingOf(chart, USUAL, () => 0).shapes.filter(({ strokeWidth }) => strokeWidth === 0.9);
  expect(lines.length, "two in the legend, and one for b").toBe(3);
});

test("one speed puts the protocols on the x axis, under the names that are given", () => {
  const chart = chartOf(speedSweep(), { ...USUAL, where: [["speed", "5m/s"]], names: new Map([["a", "AODV"]]) });
  expect(chart).toMatchObject({ categories: ["AODV", "b"], series: [{ marks: [{ x: 0 }, { x: 1 }] }] });
});

test.each([
  [{ y: "delivry" }, 'did you mean "delivery"?'],
  [{ x: "range" }, "--x range: the sweep does not vary it"],
  [{ where: [["speed", "6m/s"]] }, "--where speed=6m/s: the sweep has no such value"],
  [{ names: new Map([["aodv", "AODV"]]) }, '--name: the sweep has no value "aodv"'],
  [{ y: "delayMeanMs" }, /no valid run|no such metric/],
  [{ yMin: 70 }, "--y-min 70 would hide a mean of 60"],
  [{ log: true, yMin: 0 }, "--log cannot show 0"],
  [{ height: 40 }, "the labels leave no room for the plot"],
  [{ title: "速度" }, 'the font has no "速"'],
  [{ font: "none.ttf" }, "--font needs one font"],
  [{ dpi: 300 }, "--dpi is for a .png"],
  [{ out: "plot.eps" }, "the name must end in one of .svg, .pdf, .png"],
])("%o is refused, and nothing is written", async (options, message) => {
  const out = scratch()("plot.svg");
  await expect(writePlot(speedSweep(), { ...USUAL, out, ...options })).rejects.toThrow(message);
  expect(existsSync(out)).toBe(false);
});

test("a user's text stays text in an SVG", async () => {
  const out = scratch()("plot.svg");
  await writePlot(speedSweep(), { ...USUAL, out, title: "<script> &amp;" });
  expect(readFileSync(out, "utf8")).toContain(">&lt;script&gt; &amp;amp;</text>");
});

test("a PNG has the pixels that its size and resolution give", async () => {
  const out = scratch()("plot.png");
  await writePlot(speedSweep(), { ...USUAL, out, width: 216, height: 144, dpi: 100 });
  const png = readFileSync(out);
  expect([png.toString("latin1", 1, 4), png.readUInt32BE(16), png.readUInt32BE(20)]).toEqual(["PNG", 300, 200]);
});

needing({ pdftotext: "poppler-utils" })("a PDF, as Poppler reads it,", () => {
  test("has the size that was asked, its labels as text, and its font embedded", async () => {
    const out = scratch()("plot.pdf");
    const flags = ["--width", "3in", "--height", "2in", "--name", "a=α-AODV", "--y-label", "PDR (%)", "--grey"];
    expect(await meshbed(["plot", speedSweep().folder, "--y", "delivery", "--out", out, ...flags])).toMatchObject({
      code: 0,
    });
    const read = (program, ...more) => execFileSync(program, [out, ...more], { encoding: "utf8" });
    expect(read("pdfinfo")).toMatch(/Pages: +1\n.*Page size: +216 x 144 pts/s);
    for (const text of ["α-AODV", "PDR (%)", "speed (m/s)"]) expect(read("pdftotext", "-")).toContain(text);
    expect(read("pdffonts").trim().split("\n").slice(2)).toEqual([expect.stringMatching(/Arimo.* yes yes yes/)]);
  });
});

test("a report is not written under the name of a PDF", async () => {
  const out = scratch()("x.pdf");
  const { code, stderr } = await meshbed(["report", speedSweep().folder, "--out", out]);
  expect([code, existsSync(out)]).toEqual([2, false]);
  expect(stderr).toContain("a report is HTML, not PDF");
});

test("runs.csv ends with a numeric column for each key whose values have units", () => {
  const [head, ...rows] = tablesOf(speedSweep())
    ["runs.csv"].trim()
    .split("\n")
    .map((line) => line.split(","));
  expect(head.slice(-2)).toEqual(["reasons", "speed (m/s)"]);
  expect(Object.fromEntries(rows.map((row) => [row[1], row.at(-1)]))).toEqual({
    "10m/s": "10",
    "5m/s": "5",
    "72km/h": "20",
  });
});
