import { InputError } from "../../base/errors.ts";
import { type Axis, xAxisOf, type YRange, yAxisOf } from "./axis.ts";
import type { Chart, Mark } from "./chart.ts";
import { type Drawing, pathThrough, type Shape, type Text, type XY } from "./drawing.ts";
import { MOST_SERIES, SeriesStyle } from "./series-style.ts";

/** Lengths are in points. */
export interface Look extends YRange, Pick<Drawing, "width" | "height" | "fontSize"> {
  readonly grey?: boolean | undefined;
  readonly title?: string | undefined;
  readonly xLabel?: string | undefined;
  readonly yLabel?: string | undefined;
}

/** The width of a text, as a multiple of the font's size. */
export type MeasureText = (text: string) => number;

const EDGE = 2;
const TICK = 2.5;
const ROOM = "widen the plot with --width, shorten the text, or lower --font-size";

export function drawingOf(chart: Chart, look: Look, measure: MeasureText): Drawing {
  if (chart.series.length > MOST_SERIES)
    throw new InputError(
      `${chart.series.length} series cannot be told apart; choose up to ${MOST_SERIES} with --where KEY=VALUE`,
    );
  return new Layout(chart, look, measure).drawing();
}

/** From the top: the title, the legend, the frame with the marks, and the x axis. */
class Layout {
  private readonly shapes: Shape[] = [];
  private readonly texts: Text[] = [];
  private readonly styles: readonly SeriesStyle[];
  private readonly xAxis: Axis;
  private readonly yAxis: Axis;
  private readonly em: number;
  private readonly frame: { left: number; right: number; top: number; bottom: number };

  constructor(
    private readonly chart: Chart,
    private readonly look: Look,
    private readonly measure: MeasureText,
  ) {
    this.em = look.fontSize;
    this.styles = chart.series.map((_, at) => new SeriesStyle(at, 0.28 * this.em, look.grey ?? false));
    this.xAxis = xAxisOf(chart);
    this.yAxis = yAxisOf(chart, look);
    const left = EDGE + 1.8 * this.em + Math.max(0, ...this.yAxis.ticks.map(({ text }) => this.widthOf(text))) + TICK;
    this.frame = {
      left,
      right: look.width - EDGE - 0.5 * this.em,
      top: EDGE,
      bottom: look.height - EDGE - 2.6 * this.em - TICK,
    };
  }

  drawing(): Drawing {
    const { chart, look, frame, em } = this;
    if (look.title) this.centred(look.title, look.width / 2, this.takeLine());
    if (chart.series.length > 1) this.legend();
    frame.top += 0.5 * em;
    if (Math.min(frame.bottom - frame.top, frame.right - frame.left) < 4 * em)
      throw new InputError("the labels leave no room for the plot; raise --width and --height, or lower --font-size");
    this.axes();
    for (const [at, { marks }] of chart.series.entries()) this.series(at, marks);
    return { width: look.width, height: look.height, fontSize: em, shapes: this.shapes, texts: this.texts };
  }

  /** As many columns as fit, each as wide as the longest entry. */
  private legend(): void {
    const { chart, look, em } = this;
    const [sample, gap] = [2.6 * em, 0.8 * em];
    const column = sample + 0.4 * em + Math.max(...chart.series.map(({ name }) => this.widthOf(name))) + gap;
    const fitting = Math.floor((look.width - 2 * EDGE + gap) / column);
    if (fitting < 1)
      throw new InputError(`the legend does not fit; give shorter names with --name VALUE=TEXT, or ${ROOM}`);
    const columns = Math.ceil(chart.series.length / Math.ceil(chart.series.length / fitting));
    const start = this.startOf(columns * column - gap, (this.frame.left + this.frame.right) / 2, look.width);
    let baseline = 0;
    for (const [at, { name }] of chart.series.entries()) {
      if (at % columns === 0) baseline = this.takeLine();
      const style = this.styles[at] as SeriesStyle;
      const [x, y] = [start + (at % columns) * column, baseline - 0.35 * em];
      if (!chart.categories) this.shapes.push(style.line([x, y], [x + sample, y]));
      this.shapes.push(style.marker([x + (chart.categories ? 0.85 : 0.5) * sample, y]));
      this.texts.push({ text: name, x: x + sample + 0.4 * em, y: baseline });
    }
  }

  private axes(): void {
    const { chart, look, em } = this;
    const { left, right, top, bottom } = this.frame;
    const rule = (stroke: string, ...points: XY[]): void =>
      void this.shapes.push({ path: pathThrough(...points), stroke, strokeWidth: 0.5 });
    for (const { value, text } of this.yAxis.ticks) {
      const y = this.yOf(value);
      rule("#d9d9d9", [left, y], [right, y]);
      rule("#000000", [left - TICK, y], [left, y]);
      this.texts.push({ text, x: left - TICK - 0.3 * em - this.widthOf(text), y: y + 0.35 * em });
    }
    let taken = Number.NEGATIVE_INFINITY;
    for (const { value, text } of this.xAxis.ticks) {
      const x = this.xOf(value);
      rule("#000000", [x, bottom], [x, bottom + TICK]);
      const start = this.centred(text, x, bottom + TICK + em);
      if (start < taken) throw new InputError(`the labels of the x axis overlap at "${text}"; ${ROOM}`);
      taken = start + this.widthOf(`${text} `);
    }
    rule("#000000", [left, top], [left, bottom], [right, bottom]);
    this.centred(look.xLabel ?? chart.xLabel, (left + right) / 2, look.height - EDGE - 0.25 * em);
    const text = look.yLabel ?? chart.yLabel;
    if (this.widthOf(text) > look.height)
      throw new InputError(`"${text}" does not fit; raise --height, or shorten it with --y-label`);
    const end = this.startOf(this.widthOf(text), (top + bottom) / 2, look.height);
    this.texts.push({ text, x: EDGE + 0.9 * em, y: end + this.widthOf(text), isUpright: true });
  }

  /** Lines join the marks over numbers. Over names, the series stand side by side. */
  private series(at: number, marks: readonly (Mark | undefined)[]): void {
    const { categories, series } = this.chart;
    const style = this.styles[at] as SeriesStyle;
    const shift = categories ? (0.6 * (at - (series.length - 1) / 2)) / series.length : 0;
    const pointOf = ({ x, mean }: Mark): XY => [this.xOf(x + shift), this.yOf(mean)];
    const stretches: XY[][] = [[]];
    for (const mark of marks) {
      if (mark && !categories) stretches.at(-1)?.push(pointOf(mark));
      else stretches.push([]);
    }
    for (const points of stretches) if (points.length > 1) this.shapes.push(style.line(...points));
    for (const mark of marks.filter((one) => one !== undefined)) {
      if (mark.low < mark.high)
        this.shapes.push(style.interval(pointOf(mark)[0], this.yOf(mark.low), this.yOf(mark.high)));
      this.shapes.push(style.marker(pointOf(mark)));
    }
  }

  /** Takes a line of text from the top of the frame, and returns its baseline. */
  private takeLine(): number {
    this.frame.top += 1.3 * this.em;
    return this.frame.top - 0.35 * this.em;
  }

  private centred(text: string, middle: number, y: number): number {
    if (this.widthOf(text) > this.look.width) throw new InputError(`"${text}" does not fit; ${ROOM}`);
    const x = this.startOf(this.widthOf(text), middle, this.look.width);
    this.texts.push({ text, x, y });
    return x;
  }

  /** Where something starts that is as near `middle` as the page allows. */
  private startOf(length: number, middle: number, page: number): number {
    return Math.max(0, Math.min(middle - length / 2, page - length));
  }

  private widthOf(text: string): number {
    return this.em * this.measure(text);
  }

  private xOf(value: number): number {
    return this.frame.left + this.xAxis.share(value) * (this.frame.right - this.frame.left);
  }

  private yOf(value: number): number {
    return this.frame.bottom - Math.min(1, Math.max(0, this.yAxis.share(value))) * (this.frame.bottom - this.frame.top);
  }
}
