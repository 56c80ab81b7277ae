import type { Comparison, Heading } from "../../results/compare/comparison.ts";
import type { Judgement } from "../../results/compare/judgement.ts";
import type { FigureComparison } from "../../results/compare/margins.ts";
import { FIGURE_WORDS, type Words } from "../../results/compare/wording.ts";
import { table } from "./table.ts";

const MAX_LINES = 12;

type Row = Judgement & Pick<FigureComparison, "decides" | "unconfirmed">;

/** The two sides in columns, then the verdict and its reasons. */
export function comparisonText({ a, b, figures, drops, verdict, reasons, caveats = [], notes }: Comparison): string {
  const heading = ({ label, runs }: Heading): string => (runs > 1 ? `${label} (mean of ${runs})` : label);
  const cells = (row: Row, { name, show, showGap = show }: Words): string[] => [
    name,
    show(row.a),
    show(row.b),
    row.tolerance === null ? "" : `± ${showGap(row.tolerance)}`,
    verdict === "inconclusive" || row.tolerance === null ? "" : markOf(row),
  ];
  const rows = [
    ["", heading(a), heading(b), "tolerance", ""],
    ...figures.map((row) => cells(row, FIGURE_WORDS[row.figure])),
    ...drops.map((row) =>
      cells({ ...row, decides: false }, { ...FIGURE_WORDS.delivery, name: `dropped: ${row.cause}` }),
    ),
  ];
  const lines = [
    ...shortened(reasons),
    ...caveats.map((caveat) => `but ${caveat}`),
    ...shortened(notes).map((note) => `note: ${note}`),
  ].map((line) => `  ${line}`);
  const sources = [a, b].flatMap(({ label, source }) => (source === undefined ? [] : `${label}: ${source}\n`)).join("");
  return [...(sources ? [sources] : []), table(rows, [0, 4]), "", `verdict: ${verdict}`, ...lines].join("\n");
}

function markOf({ decides, differs, unconfirmed }: Row): string {
  if (!decides) return differs ? "(apart)" : "";
  if (differs) return "differs";
  return unconfirmed ? "not confirmed" : "agrees";
}

function shortened(lines: readonly string[]): readonly string[] {
  const more = lines.length - MAX_LINES;
  return more > 1 ? [...lines.slice(0, MAX_LINES), `and ${more} more, which the JSON lists`] : lines;
}
