import { pathThrough, type Shape, type XY } from "./drawing.ts";

/** Okabe and Ito's colours, which readers with a colour vision deficiency can tell apart, less the pale yellow. */
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#000000", "#cc79a7", "#e69f00", "#56b4e9"];
const DASHES = [undefined, [4, 2], [1, 1.5], [5, 1.5, 1, 1.5], [8, 2], [4, 1.5, 1, 1.5, 1, 1.5]];
/** Regular polygons: the corners, the turn of the first from the top, and a radius that makes them look alike in size. */
const MARKERS = [
  [24, 0, 1],
  [4, 0.125, 1.25],
  [3, 0, 1.35],
  [4, 0, 1.3],
  [3, 0.5, 1.35],
  [3, 0.25, 1.35],
] as const;

/** Each marker is used filled and hollow. */
export const MOST_SERIES = 2 * MARKERS.length;

/** Every series has a marker of its own, so that a plot can be read without its colours. */
export class SeriesStyle {
  private readonly colour: string;

  constructor(
    private readonly series: number,
    private readonly markerRadius: number,
    grey: boolean,
  ) {
    this.colour = grey ? "#000000" : (COLOURS[series % COLOURS.length] as string);
  }

  line(...points: readonly XY[]): Shape {
    return {
      path: pathThrough(...points),
      stroke: this.colour,
      strokeWidth: 0.9,
      dashes: DASHES[this.series % DASHES.length],
    };
  }

  interval(x: number, from: number, to: number): Shape {
    const cap = (y: number): string => pathThrough([x - 0.8 * this.markerRadius, y], [x + 0.8 * this.markerRadius, y]);
    return { path: pathThrough([x, from], [x, to]) + cap(from) + cap(to), stroke: this.colour, strokeWidth: 0.5 };
  }

  marker([x, y]: XY): Shape {
    const [corners, turn, size] = MARKERS[this.series % MARKERS.length] as (typeof MARKERS)[number];
    const points = Array.from({ length: corners }, (_, corner): XY => {
      const angle = 2 * Math.PI * (turn + corner / corners);
      return [x + size * this.markerRadius * Math.sin(angle), y - size * this.markerRadius * Math.cos(angle)];
    });
    const isHollow = (this.series + Math.floor(this.series / MARKERS.length)) % 2 === 1;
    return {
      path: `${pathThrough(...points)}Z`,
      stroke: this.colour,
      strokeWidth: 0.7,
      fill: isHollow ? "#ffffff" : this.colour,
    };
  }
}
