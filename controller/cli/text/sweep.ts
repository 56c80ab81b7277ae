import {
  type Difference,
  decimalsOf,
  type Estimate,
  type Point,
  pointText,
  type Sweep,
  type Unit,
} from "../../sweep/results/results.ts";
import { table } from "./table.ts";

const MAX_LISTED = 20;

/** The table of means, the paired differences, and the runs that are in neither. */
export function sweepText(sweep: Sweep): string {
  const { axes, cells, differences, runs } = sweep;
  const figures = sweep.shown.flatMap((name) => sweep.figures.find((figure) => figure.name === name) ?? []);
  const keys = [...axes.map(({ key }) => key), "on"];
  const lead = ({ values, on }: Point): string[] => [...axes.map(({ key }) => values[key] ?? ""), on];
  const block = (title: string, percent: string, rows: string[][]): string => {
    const heads = figures.map(({ name, unit }) => (unit === "fraction" ? `${name} (${percent})` : name));
    return `${title}\n${table([[...keys, "n", ...heads], ...rows], [...keys.keys()])}`;
  };
  const means = cells.map((cell) => [
    ...lead(cell),
    `${cell.n}`,
    ...figures.map(({ name, unit }) => estimateText(cell.figures[name], unit)),
  ]);
  const groups = new Map<string, string[][]>();
  for (const one of differences) {
    const gaps = figures.map(({ name, unit }) => gapText(one.figures[name], unit));
    const rows = groups.get(againstText(one)) ?? [];
    groups.set(againstText(one), rows);
    rows.push([...lead(one), `${one.n}`, ...gaps]);
  }
  const unusable = runs
    .filter(({ status }) => status === "failed" || status === "invalid")
    .map((run) => `  ${pointText(run)}, seed ${run.seed}: ${run.status}: ${run.reasons.join("; ")}`);
  const more = unusable.length > MAX_LISTED ? [`  and ${unusable.length - MAX_LISTED} more, which runs.csv lists`] : [];
  const verdicts = ["agrees", "differs", "inconclusive"].flatMap((verdict) => {
    const count = runs.filter(({ twin }) => twin === verdict).length;
    return count > 0 ? `${count} ${verdict}` : [];
  });
  return [
    block("Means, with 95% intervals", "%", means),
    ...Array.from(groups, ([against, rows]) =>
      block(`Less ${against}, seed by seed; * where the 95% interval excludes 0`, "points", rows),
    ),
    ...(verdicts.length > 0 ? [`Real runs against their twins: ${verdicts.join(", ")}`] : []),
    ...(unusable.length > 0 ? [["In no mean", ...unusable.slice(0, MAX_LISTED), ...more].join("\n")] : []),
  ].join("\n\n");
}

/** Only what sets the other cell apart. */
function againstText({ values, on, against }: Difference): string {
  const apart = Object.entries(against.values).filter(([key, value]) => values[key] !== value);
  return on === against.on ? apart.map(([key, value]) => `${key}=${value}`).join(", ") : "the simulation";
}

/** Shows numbers in a unit as finely as an estimate of `size` ± `reach` deserves. */
export function numbersIn(unit: Unit, size: number, reach: number): (value: number) => string {
  const scale = unit === "fraction" ? 100 : 1;
  const decimals = decimalsOf(scale * size, scale * reach);
  return (value) => (scale * value).toFixed(decimals);
}

function estimateText(estimate: Estimate | undefined, unit: Unit): string {
  if (!estimate || estimate.mean === null) return "-";
  const { mean, high } = estimate;
  const show = numbersIn(unit, mean, high === null ? 0 : high - mean);
  return high === null ? show(mean) : `${show(mean)} ± ${show(high - mean)}`;
}

function gapText(estimate: Estimate | undefined, unit: Unit): string {
  const isClear = (estimate?.low ?? 0) > 0 || (estimate?.high ?? 0) < 0;
  return `${(estimate?.mean ?? 0) > 0 ? "+" : ""}${estimateText(estimate, unit)}${isClear ? " *" : "  "}`;
}
