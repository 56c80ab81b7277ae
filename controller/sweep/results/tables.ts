import { quantitiesOf } from "../../base/units.ts";
import { textCell } from "../../results/store/csv-cell.ts";
import { type Point, pointText, type Sweep } from "./results.ts";

const RUN_COLUMNS = ["twin", "expect", "id", "folder", "reasons"];
const ESTIMATE_COLUMNS = ["figure", "unit", "n", "mean", "low", "high"];
const RELATIVE_COLUMNS = ["relative", "relativeLow", "relativeHigh"];

/** No axis may have one of these names. */
export const OWN_COLUMNS = [
  "seed",
  "on",
  "status",
  "against",
  ...RUN_COLUMNS,
  ...ESTIMATE_COLUMNS,
  ...RELATIVE_COLUMNS,
];

type Row = readonly (string | number | null | undefined)[];

/** The CSV files of a sweep, by name. */
export function tablesOf({ axes, figures, runs, cells, differences }: Sweep): Record<string, string> {
  const keys = axes.map(({ key }) => key);
  const lead = ({ values }: Point): Row => keys.map((key) => values[key]);
  const names = figures.map(({ name }) => name);
  // As text, 10m/s sorts before 5m/s. These columns come last, so that the others keep their places.
  const numeric = axes.flatMap(({ key, values }) => {
    const { unit, numbers } = quantitiesOf(values) ?? {};
    return numbers
      ? { head: `${key} (${unit})`, of: (point: Point) => numbers[values.indexOf(point.values[key] ?? "")] }
      : [];
  });
  const heads = numeric.map(({ head }) => head);
  const numbers = (point: Point): Row => numeric.map(({ of }) => of(point));
  return {
    "runs.csv": csv([
      [...keys, "seed", "on", "status", ...names, ...RUN_COLUMNS, ...heads],
      ...runs.map((run) => {
        // Whoever averages a column of this file must not take in an invalid run unawares.
        const measured = names.map((name) => (run.status === "ok" ? run.figures[name] : null));
        const { seed, on, status, twin, expect, id, folder, reasons } = run;
        return [
          ...lead(run),
          seed,
          on,
          status,
          ...measured,
          twin,
          expect,
          id,
          folder,
          reasons.join("; "),
          ...numbers(run),
        ];
      }),
    ]),
    "means.csv": csv([
      [...keys, "on", ...ESTIMATE_COLUMNS, ...heads],
      ...cells.flatMap((cell) =>
        figures.map(({ name, unit }) => {
          const { n, mean, low, high } = cell.figures[name] ?? {};
          return [...lead(cell), cell.on, name, unit, n, mean, low, high, ...numbers(cell)];
        }),
      ),
    ]),
    "differences.csv": csv([
      [...keys, "on", "against", ...ESTIMATE_COLUMNS, ...RELATIVE_COLUMNS, ...heads],
      ...differences.flatMap((one) =>
        figures.map(({ name, unit }) => {
          const { n, mean, low, high, relative } = one.figures[name] ?? {};
          const share = [relative?.mean, relative?.low, relative?.high];
          return [
            ...lead(one),
            one.on,
            pointText(one.against),
            name,
            unit,
            n,
            mean,
            low,
            high,
            ...share,
            ...numbers(one),
          ];
        }),
      ),
    ]),
  };
}

function csv(rows: readonly Row[]): string {
  return rows.map((row) => `${row.map(cellOf).join(",")}\n`).join("");
}

function cellOf(value: Row[number]): string {
  if (typeof value !== "string") return `${value ?? ""}`;
  // A negative quantity such as -3dBm is no formula.
  return /^-[\d.]+[a-z]*$/i.test(value) ? value : textCell(value);
}
