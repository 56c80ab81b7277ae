import { InputError } from "../../base/errors.ts";
import { suggestion } from "../../base/suggest.ts";
import { type Dimension, dimensionsOf, displayOf } from "../results/dimensions.ts";
import { type Cell, pointText, type Sweep } from "../results/results.ts";

/** What to plot of a sweep. */
export interface Selection {
  readonly y: string;
  readonly x?: string | undefined;
  /** Only cells with one of the values given for each key are plotted. */
  readonly where: readonly (readonly [key: string, value: string])[];
  /** What to call values in the legend and on the x axis. */
  readonly names: ReadonlyMap<string, string>;
}

/** A mean with its confidence interval, in the unit that is shown. `x` is a number, or the place of a category. */
export interface Mark {
  readonly x: number;
  readonly mean: number;
  readonly low: number;
  readonly high: number;
}

export interface Chart {
  readonly xLabel: string;
  readonly yLabel: string;
  /** Set if the x axis has names, not numbers. */
  readonly categories: readonly string[] | undefined;
  /** The metric cannot exceed this, so the axis need not. */
  readonly most: number;
  /** Marks are in order of x. A cell with no mean leaves a gap. */
  readonly series: readonly { readonly name: string; readonly marks: readonly (Mark | undefined)[] }[];
  readonly warnings: readonly string[];
}

/** One series for each combination of the keys that are not on the x axis. */
export function chartOf(sweep: Sweep, { x, y, where, names }: Selection): Chart {
  const metric = sweep.figures.find(({ name }) => name === y);
  if (!metric)
    throw new InputError(
      `--y ${y}: the sweep has no such metric; ${suggestion(
        y,
        sweep.figures.map(({ name }) => name),
      )}`,
    );
  const all = dimensionsOf(sweep);
  const isKept = filterOf(all, where);
  const cells = sweep.cells.filter(isKept);
  const valuesOf = ({ values, of }: Dimension): string[] =>
    values.filter((value) => cells.some((cell) => of(cell) === value));
  const varied = all.filter((dimension) => valuesOf(dimension).length > 1);
  const across =
    x === undefined
      ? (varied.findLast(({ scale }) => scale) ?? varied.at(-1) ?? (all[0] as Dimension))
      : named(all, x, "--x");
  const others = varied.filter((dimension) => dimension !== across);
  const known = all.flatMap(({ values }) => values);
  for (const value of names.keys())
    if (!known.includes(value))
      throw new InputError(`--name: the sweep has no value "${value}"; ${suggestion(value, known)}`);

  const shown = valuesOf(across);
  const placeOf = (value: string): number =>
    across.scale?.numbers[across.values.indexOf(value)] ?? shown.indexOf(value);
  const places = shown.toSorted((a, b) => placeOf(a) - placeOf(b));
  const { head, factor } = displayOf(metric);
  const markOf = (cell: Cell | undefined): Mark | undefined => {
    const { mean = null, low = null, high = null } = cell?.figures[y] ?? {};
    if (!cell || mean === null) return undefined;
    return {
      x: placeOf(across.of(cell)),
      mean: factor * mean,
      low: factor * (low ?? mean),
      high: factor * (high ?? mean),
    };
  };
  const keyOf = (cell: Cell): string => JSON.stringify(others.map(({ of }) => of(cell)));
  const series = [...new Map(cells.map((cell) => [keyOf(cell), cell]))].map(([key, first]) => ({
    name: others.map((dimension) => names.get(dimension.of(first)) ?? legendText(dimension, first)).join(", "),
    marks: places.map((value) => markOf(cells.find((cell) => keyOf(cell) === key && across.of(cell) === value))),
  }));
  if (series.every(({ marks }) => marks.every((mark) => !mark)))
    throw new InputError(`no valid run of these cells measured ${y}`);

  const unit = across.scale?.unit;
  return {
    xLabel: unit ? `${across.key} (${unit})` : across.key,
    yLabel: head,
    categories: across.scale ? undefined : shown.map((value) => names.get(value) ?? value),
    most: metric.unit === "fraction" ? factor : Number.POSITIVE_INFINITY,
    series,
    warnings: cells.flatMap((cell) => {
      const n = cell.figures[y]?.n ?? 0;
      return n < sweep.seeds.length ? `${pointText(cell)} has ${y} from ${n} of ${sweep.seeds.length} runs` : [];
    }),
  };
}

function filterOf(dimensions: readonly Dimension[], where: Selection["where"]): (cell: Cell) => boolean {
  const wanted = new Map<Dimension, string[]>();
  for (const [key, value] of where) {
    const dimension = named(dimensions, key, "--where");
    if (!dimension.values.includes(value))
      throw new InputError(
        `--where ${key}=${value}: the sweep has no such value; ${suggestion(value, dimension.values)}`,
      );
    wanted.set(dimension, [...(wanted.get(dimension) ?? []), value]);
  }
  return (cell) => [...wanted].every(([{ of }, values]) => values.includes(of(cell)));
}

function named(dimensions: readonly Dimension[], key: string, flag: string): Dimension {
  const dimension = dimensions.find((one) => one.key === key);
  if (dimension) return dimension;
  throw new InputError(
    `${flag} ${key}: the sweep does not vary it; ${suggestion(
      key,
      dimensions.map((one) => one.key),
    )}`,
  );
}

/** A name explains itself, and a number or a switch needs its key. */
function legendText({ key, of, scale }: Dimension, cell: Cell): string {
  const value = of(cell);
  return scale || /^(true|false)$/.test(value) ? `${key.split(".").at(-1)} ${value}` : value;
}
