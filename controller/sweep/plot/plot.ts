import { writeFileSync } from "node:fs";
import { dirname, extname } from "node:path";
import { InputError, messageOf } from "../../base/errors.ts";
import { makeFolder } from "../../base/make-folder.ts";
import type { Sweep } from "../results/results.ts";
import { type Chart, chartOf, type Selection } from "./chart.ts";
import { PlotFont } from "./font.ts";
import { FORMATS } from "./formats.ts";
import { drawingOf, type Look } from "./layout.ts";

export interface PlotOptions extends Selection, Look {
  readonly out: string;
  readonly font?: string | undefined;
  readonly dpi?: number | undefined;
}

const DEFAULT_DPI = 600;
const MOST_PIXELS = 1e8;

/** Writes a plot of a sweep's means with their 95% confidence intervals, and returns what it shows. */
export async function writePlot(sweep: Sweep, options: PlotOptions): Promise<Chart> {
  const { out, width, height, dpi = DEFAULT_DPI } = options;
  const extension = extname(out).toLowerCase();
  const format = FORMATS.get(extension);
  if (!format) throw new InputError(`--out ${out}: the name must end in one of ${[...FORMATS.keys()].join(", ")}`);
  if (extension !== ".png" && options.dpi !== undefined)
    throw new InputError("--dpi is for a .png; the other formats have no pixels");
  if (extension === ".png" && width * height * (dpi / 72) ** 2 > MOST_PIXELS)
    throw new InputError("the picture would have over 100 million pixels; lower --dpi");
  const chart = chartOf(sweep, options);
  const font = new PlotFont(options.font);
  const bytes = await format(
    drawingOf(chart, options, (text) => font.widthOf(text)),
    font,
    dpi,
  );
  try {
    makeFolder(dirname(out));
    writeFileSync(out, bytes);
  } catch (error) {
    throw new InputError(`cannot be written (${messageOf(error)})`, { file: out });
  }
  return chart;
}
