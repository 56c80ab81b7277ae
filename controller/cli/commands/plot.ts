import { InputError } from "../../base/errors.ts";
import { collect, print, type Register, warn } from "../command.ts";
import { quantityFlag } from "../quantity-flag.ts";

interface Flags
  extends Record<"y" | "out" | "width" | "height" | "fontSize", string>,
    Partial<Record<"x" | "yMin" | "yMax" | "dpi" | "font", string>> {
  readonly where?: string[];
  readonly name?: string[];
  readonly json?: boolean;
}

const POINTS = new Map([
  ["pt", 1],
  ["in", 72],
  ["mm", 72 / 25.4],
  ["cm", 72 / 2.54],
]);

export const plot: Register = (program) => {
  program
    .command("plot")
    .description("plot a sweep's means and 95% confidence intervals for a paper")
    .argument("<sweep>", "the sweep's folder")
    .requiredOption("--y <metric>", "the metric, as in runs.csv")
    .requiredOption("--out <file>", "a file whose name ends in .svg, .pdf or .png")
    .option("--x <key>", "the varied key on the x axis (default: the last one that is a number)")
    .option("--where <key=value>", "plot only these values of a key (repeatable)", collect)
    .option("--name <value=text>", "what to call a value in the legend or on the x axis (repeatable)", collect)
    .option("--title <text>", "a line above the plot")
    .option("--x-label <text>", "the label of the x axis")
    .option("--y-label <text>", "the label of the y axis")
    .option("--y-min <number>", "where the y axis starts, in the unit that it shows")
    .option("--y-max <number>", "where the y axis ends")
    .option("--log", "make the y axis logarithmic")
    .option("--grey", "draw in black and grey only")
    .option("--width <length>", "in mm, cm, in or pt", "88mm")
    .option("--height <length>", "in mm, cm, in or pt", "62mm")
    .option("--font-size <length>", "the size of all text", "8pt")
    .option("--font <file>", "a .ttf or .otf font to use")
    .option("--dpi <n>", "the resolution of a PNG (default: 600)")
    .option("--json", "print the plotted numbers as JSON")
    .action(writeOne);
};

async function writeOne(folder: string, flags: Flags): Promise<void> {
  const { openSweep } = await import("../../sweep/results/open.ts");
  const { writePlot } = await import("../../sweep/plot/plot.ts");
  const number = (flag: string, text: string | undefined, min?: number): number | undefined =>
    text === undefined ? undefined : quantityFlag(flag, "number", text, { min });
  const { xLabel, yLabel, categories, series, warnings } = await writePlot(openSweep(folder), {
    ...flags,
    where: pairsOf("--where", flags.where),
    names: new Map(pairsOf("--name", flags.name)),
    width: pointsOf("--width", flags.width),
    height: pointsOf("--height", flags.height),
    fontSize: pointsOf("--font-size", flags.fontSize),
    yMin: number("--y-min", flags.yMin),
    yMax: number("--y-max", flags.yMax),
    dpi: number("--dpi", flags.dpi, 10),
  });
  for (const warning of warnings) warn(warning);
  print(flags.json, { file: flags.out, x: xLabel, y: yLabel, categories, series, warnings }, () => flags.out);
}

function pairsOf(flag: string, texts: readonly string[] = []): [string, string][] {
  return texts.map((text) => {
    const at = text.indexOf("=");
    if (at < 1) throw new InputError(`${flag} ${text}: expected two parts with = between them`);
    return [text.slice(0, at), text.slice(at + 1)];
  });
}

function pointsOf(flag: string, text: string): number {
  const [, digits, unit = ""] = /^(\d*\.?\d+)\s*([a-z]+)$/.exec(text) ?? [];
  const points = Number(digits) * (POINTS.get(unit) ?? Number.NaN);
  if (!(points > 0))
    throw new InputError(`${flag} ${text}: expected a length with its unit, such as 88mm, 3.5in or 8pt`);
  return points;
}
