import type { Dimension } from "../../../sweep/results/dimensions.ts";
import { decimalsOf, type Estimate, type Point, type Sweep, type SweepFigure } from "../../../sweep/results/results.ts";
import type { Column } from "../parts/table.tsx";

export type SweepData = Omit<Sweep, "folder">;

export function dimensionColumns<Row extends Point>(dimensions: readonly Dimension[]): Column<Row>[] {
  return dimensions.map(({ key, of }) => ({ head: key, value: of }));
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
