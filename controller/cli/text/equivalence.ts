import type { EquivalenceTest, SweepComparison } from "../../sweep/results/equivalence.ts";
import { type Point, valuesText } from "../../sweep/results/results.ts";
import { numbersIn } from "./sweep.ts";
import { table } from "./table.ts";

/** A row for each cell and figure, then the verdict and its reasons. */
export function equivalenceText({ a, b, tests, verdict, reasons, notes }: SweepComparison): string {
  const rows = [["", "", "runs", "A", "B", "B - A (90% interval)", "margin", ""], ...tests.map(rowOf)];
  return [
    `A: ${a.folder} (${a.name})\nB: ${b.folder} (${b.name})\n`,
    table(rows, [0, 1, 7]),
    `\nverdict: ${verdict}`,
    ...[...reasons, ...notes.map((note) => `note: ${note}`)].map((line) => `  ${line}`),
  ].join("\n");
}

function rowOf({ figure, unit, a, b, paired, difference, margin, verdict }: EquivalenceTest): string[] {
  const reach = difference ? difference.high - difference.mean : 0;
  const digits = numbersIn(unit, a.mean || (margin ?? 0), Math.min(reach, margin ?? reach));
  const show = (value: number | null): string => (value === null ? "-" : digits(value));
  return [
    cellText(a, b),
    unit === "fraction" ? `${figure} (%)` : figure,
    paired ? `${a.n} pairs` : `${a.n} and ${b.n}`,
    show(a.mean),
    show(b.mean),
    difference ? `${show(difference.mean)} ± ${show(reach)}` : "-",
    `± ${show(margin)}`,
    verdict,
  ];
}

function cellText(a: Point, b: Point): string {
  const both = (one = "-", other = "-"): string => (one === other ? one : `${one} / ${other}`);
  const values = Object.keys({ ...a.values, ...b.values }).map((key) => [key, both(a.values[key], b.values[key])]);
  return `${valuesText(Object.fromEntries(values))} on ${both(a.on, b.on)}`.trimStart();
}
