import {
  type Axis,
  decimalsOf,
  type Estimate,
  type Point,
  type Sweep,
  type SweepFigure,
} from "../../../sweep/results/results.ts";
import type { Column } from "../parts/table.tsx";

export type SweepData = Omit<Sweep, "folder">;

/** A varied key, or where the runs took place. */
export interface Dimension extends Axis {
  of(point: Point): string;
  /** Its values as numbers in one unit, if they all are. */
  readonly scale: { readonly unit: string; readonly numbers: readonly number[] } | undefined;
}

/** There is always one, so that a study which varies nothing has a place to stand on a chart. */
export function dimensionsOf({ axes, on }: SweepData): Dimension[] {
  const varied = axes.map((axis): Dimension => {
    return { ...axis, of: ({ values }) => values[axis.key] ?? "", scale: scaleOf(axis.values) };
  });
  const host: Dimension = { key: "on", values: on, of: (point) => point.on, scale: undefined };
  return on.length > 1 || varied.length === 0 ? [...varied, host] : varied;
}

function scaleOf(values: readonly string[]): Dimension["scale"] {
  const parts = values.map((value) => /^(-?\d+(?:\.\d+)?)\s*([a-z%/]*)$/i.exec(value));
  const unit = parts[0]?.[2];
  const numbers = parts.map((part) => Number(part?.[1]));
  const isOneScale = unit !== undefined && parts.every((part) => part?.[2] === unit);
  return isOneScale && values.length > 1 && new Set(numbers).size === values.length ? { unit, numbers } : undefined;
}

export function dimensionColumns<Row extends Point>(dimensions: readonly Dimension[]): Column<Row>[] {
  return dimensions.map(({ key, of }) => ({ head: key, value: of }));
}

/** How a figure, or a difference of two, is put before a person. */
export interface Display {
  readonly name: string;
  readonly title: string;
  /** With its unit. */
  readonly head: string;
  readonly unit: string;
  readonly factor: number;
}

export function displayOf({ name, label, unit }: SweepFigure, isDifference = false): Display {
  const title = label.replace(/^[a-z](?!.*:)/, (first) => first.toUpperCase());
  const shown = unit === "fraction" ? (isDifference ? "points" : "%") : unit;
  const isSaid = unit === "ratio" || label.toLowerCase().includes(shown);
  return {
    name,
    title,
    head: isSaid ? title : `${title} (${shown})`,
    unit: shown,
    factor: unit === "fraction" ? 100 : 1,
  };
}

/** As in "93.1 ± 1.4". */
export function estimateText(estimate: Omit<Estimate, "n"> | undefined, factor: number, isSigned = false): string {
  if (!estimate || estimate.mean === null) return "–";
  const mean = factor * estimate.mean;
  const [low, high] = [factor * (estimate.low ?? estimate.mean), factor * (estimate.high ?? estimate.mean)];
  const decimals = decimalsOf(mean, high - mean);
  const show = (value: number): string =>
    value.toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  const centre = `${isSigned && mean > 0 ? "+" : ""}${show(mean)}`;
  if (estimate.high === null) return centre;
  const isEven = show(high - mean) === show(mean - low);
  return isEven ? `${centre} ± ${show(high - mean)}` : `${centre} (${show(low)} to ${show(high)})`;
}

export function excludesZero(estimate: Estimate | undefined): boolean {
  return (estimate?.low ?? 0) > 0 || (estimate?.high ?? 0) < 0;
}

/** In a CSV an estimate is four columns, in the figure's own unit. */
export function estimateCsv<Row>(figure: SweepFigure, read: (row: Row) => Estimate | undefined): Column<Row>[] {
  return (["mean", "low", "high", "n"] as const).map((part) => ({
    head: `${figure.name} ${part}`,
    unit: part === "n" ? undefined : figure.unit,
    only: "csv",
    value: (row) => read(row)?.[part] ?? null,
  }));
}
