import type { JSX } from "preact";
import type { Comparison, Heading } from "../../../results/compare/comparison.ts";
import type { Finding } from "../../../results/compare/findings.ts";
import type { FlowComparison } from "../../../results/compare/flow-comparison.ts";
import type { Judgement } from "../../../results/compare/judgement.ts";
import {
  describeExpected,
  FIGURE_WORDS,
  milliseconds,
  percent,
  points,
  type Show,
} from "../../../results/compare/wording.ts";
import { Marked, VERDICT_TONES } from "../parts/finding.tsx";
import { List } from "../parts/frame.tsx";
import { type Column, Table } from "../parts/table.tsx";
import { seconds } from "../parts/words.ts";
import { endColumns } from "./flows-view.tsx";

/** A judgement with the way to show it. */
interface Judged extends Judgement {
  readonly decides: boolean;
  readonly unconfirmed?: true;
  readonly show: Show;
  readonly showGap?: Show | undefined;
}

interface ComparisonProps {
  readonly comparison: Comparison;
  /** Goes to a flow on the map, where there is one. */
  readonly onFlow: ((flow: FlowComparison) => void) | undefined;
}

export function ComparisonView({ comparison, onFlow }: ComparisonProps): JSX.Element {
  const { a, b, figures, drops, flows, reasons, caveats = [], notes, findings } = comparison;
  const asShares = { show: percent, showGap: points };
  const figureRows = [
    ...figures.map((row) => ({ ...row, ...FIGURE_WORDS[row.figure] })),
    ...drops.map((row) => ({ ...row, ...asShares, name: `dropped: ${row.cause}`, decides: false })),
  ];
  const flowRows = flows.map((flow) => ({ ...flow, ...asShares, decides: true }));
  const when = ({ difference }: FlowComparison): string | null =>
    difference ? `${seconds(difference.start)} to ${seconds(difference.end)}` : null;
  const sources = [a, b].flatMap(({ label, source }) => (source === undefined ? [] : `${label}: ${source}`));
  const figureColumn: Column<(typeof figureRows)[number]> = { head: "Figure", value: ({ name }) => name };
  const flowColumns: Column<(typeof flowRows)[number]>[] = [
    ...endColumns<FlowComparison>(onFlow),
    ...judgedColumns(comparison),
    ...(flows.some(when) ? [{ head: "Mostly", value: when }] : []),
  ];
  return (
    <div class="cards">
      <List title={comparison.verdict === "differs" ? "What differs" : "Why there is no verdict"} items={reasons} />
      {findings ? (
        <Table title="Verdict on each metric" columns={findingColumns(comparison)} rows={findings} />
      ) : (
        <List title="What the agreement does not say" items={caveats} />
      )}
      <Table
        title="Figures"
        note="The tolerance is what chance explains, or a margin of no practical account if that is more."
        columns={[figureColumn, ...judgedColumns(comparison)]}
        rows={figureRows}
      />
      <Table
        title="Delivery of each flow"
        columns={flowColumns}
        rows={flowRows}
        empty="The two sides have no flow in common."
      />
      <List title="Notes" items={[...sources, ...notes]} />
    </div>
  );
}

function findingColumns({ figures }: Comparison): Column<Finding>[] {
  const seen = ({ figure, why }: Finding): string => {
    const row = figures.find((one) => one.figure === figure);
    const { name, show } = FIGURE_WORDS[figure];
    if (why !== undefined || !row) return why ?? "";
    return `${name} ${show(row.a)} against ${show(row.b)}; expected ${describeExpected(row)}`;
  };
  return [
    { head: "Metric", value: ({ metric }) => metric },
    {
      head: "Verdict",
      value: ({ verdict }) => verdict,
      show: ({ verdict }) => <Marked tone={VERDICT_TONES[verdict]}>{verdict}</Marked>,
    },
    { head: "Because", value: seen },
  ];
}

function judgedColumns({ a, b, verdict }: Comparison): Column<Judged>[] {
  const head = ({ label, runs }: Heading): string => {
    const name = label.replace(/^the (.)/, (_, first: string) => first.toUpperCase());
    return runs > 1 ? `${name} (mean of ${runs})` : name;
  };
  const finding = ({ tolerance, decides, differs, unconfirmed }: Judged): string | null => {
    if (verdict === "inconclusive" || tolerance === null) return null;
    if (decides && unconfirmed) return "not confirmed";
    return decides ? (differs ? "differs" : "within tolerance") : differs ? "apart, not deciding" : null;
  };
  const mark = (row: Judged): JSX.Element | null => {
    const tone = !row.decides ? "plain" : row.differs ? "bad" : row.unconfirmed ? "doubt" : "good";
    return finding(row) === null ? null : <Marked tone={tone}>{finding(row)}</Marked>;
  };
  const gap = ({ tolerance, show, showGap = show }: Judged): string => (tolerance === null ? "" : showGap(tolerance));
  return [
    {
      head: "Unit",
      only: "csv",
      value: ({ show }) => (show === percent ? "fraction" : show === milliseconds ? "ms" : null),
    },
    { head: head(a), numeric: true, value: (row) => row.a, show: (row) => row.show(row.a) },
    { head: head(b), numeric: true, value: (row) => row.b, show: (row) => row.show(row.b) },
    { head: "Tolerance", numeric: true, value: ({ tolerance }) => tolerance, show: gap },
    { head: "Finding", value: finding, show: mark },
  ];
}
