import type { Comparison, Heading } from "../../results/compare/comparison.ts";
import { describeExpected, FIGURE_WORDS } from "../../results/compare/wording.ts";
import { table } from "./table.ts";

const MAX_LINES = 6;

/** A line for each metric, then the verdict and its reasons. The report has every quantity that was compared. */
export function comparisonText(comparison: Comparison): string {
  const { a, b, kind, findings = [], figures, verdict, reasons, caveats = [], notes } = comparison;
  const heading = ({ label, runs }: Heading): string => (runs > 1 ? `${label} (mean of ${runs})` : label);
  const twins = kind && `${b.runs} ${kind === "simulator" ? "simulated" : "virtual-clock"} twins`;
  const rows = findings.flatMap(({ figure, verdict }) => {
    const row = figures.find((one) => one.figure === figure);
    if (!row || (row.a === null && row.b === null)) return [];
    const { name, show } = FIGURE_WORDS[figure];
    return [[name, show(row.a), show(row.b), describeExpected(row), verdict]];
  });
  const lines = [
    ...shortened(reasons),
    ...caveats.map((caveat) => `but ${caveat}`),
    ...shortened(notes).map((note) => `note: ${note}`),
  ].map((line) => `  ${line}`);
  const sources = [a, b].flatMap(({ label, source }) => (source === undefined ? [] : `${label}: ${source}\n`)).join("");
  const columns = table([["", heading(a), twins ?? heading(b), "expected", ""], ...rows], [0, 4]);
  return [...(sources ? [sources] : []), columns, "", `verdict: ${verdict}`, ...lines].join("\n");
}

function shortened(lines: readonly string[]): readonly string[] {
  const more = lines.length - MAX_LINES;
  return more > 1 ? [...lines.slice(0, MAX_LINES), `and ${more} more, which the report and the JSON list`] : lines;
}
