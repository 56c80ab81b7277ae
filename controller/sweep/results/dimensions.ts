import { quantitiesOf } from "../../base/units.ts";
import type { Axis, Point, Sweep, SweepFigure } from "./results.ts";

/** A varied key, or where the runs took place. */
export interface Dimension extends Axis {
  of(point: Point): string;
  /** Its values as numbers in one unit, if they all are. */
  readonly scale: { readonly unit: string; readonly numbers: readonly number[] } | undefined;
}

/** There is always one, so that a study which varies nothing has a place to stand on a chart. */
export function dimensionsOf({ axes, on }: Pick<Sweep, "axes" | "on">): Dimension[] {
  const varied = axes.map((axis): Dimension => {
    return { ...axis, of: ({ values }) => values[axis.key] ?? "", scale: scaleOf(axis.values) };
  });
  const host: Dimension = { key: "on", values: on, of: (point) => point.on, scale: undefined };
  return on.length > 1 || varied.length === 0 ? [...varied, host] : varied;
}

function scaleOf(values: readonly string[]): Dimension["scale"] {
  const scale = inWrittenUnit(values) ?? quantitiesOf(values);
  return scale && values.length > 1 && new Set(scale.numbers).size === values.length ? scale : undefined;
}

function inWrittenUnit(values: readonly string[]): Dimension["scale"] {
  const parts = values.map((value) => /^(-?\d+(?:\.\d+)?)\s*([a-z%/]*)$/i.exec(value));
  const unit = parts[0]?.[2];
  if (unit === undefined || parts.some((part) => part?.[2] !== unit)) return undefined;
  return { unit, numbers: parts.map((part) => Number(part?.[1])) };
}

/** How a metric, or a difference of two, is put before a person. */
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
