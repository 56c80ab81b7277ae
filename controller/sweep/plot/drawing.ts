/** A picture in points, with y downward. Each file format draws the same one. */
export interface Drawing {
  readonly width: number;
  readonly height: number;
  readonly fontSize: number;
  readonly shapes: readonly Shape[];
  readonly texts: readonly Text[];
}

export interface Shape {
  /** In the syntax of SVG. */
  readonly path: string;
  readonly stroke: string;
  readonly strokeWidth: number;
  readonly fill?: string | undefined;
  readonly dashes?: readonly number[] | undefined;
}

/** `x` and `y` are where its baseline starts. */
export interface Text {
  readonly text: string;
  readonly x: number;
  readonly y: number;
  /** Whether it reads from the bottom to the top. */
  readonly isUpright?: boolean;
}

export type XY = readonly [x: number, y: number];

export function pathThrough(...points: readonly XY[]): string {
  return points.map(([x, y], at) => `${at === 0 ? "M" : "L"}${rounded(x)} ${rounded(y)}`).join("");
}

export function rounded(points: number): number {
  return Math.round(100 * points) / 100;
}
