import { axisX, axisY, barX, dot, gridX, ruleX, ruleY } from "@observablehq/plot";
import type { JSX } from "preact";
import { type Display, displayOf } from "../../../sweep/results/dimensions.ts";
import type { EquivalenceTest } from "../../../sweep/results/equivalence.ts";
import type { SweepComparisonReport } from "../../data.ts";
import { Chart } from "../parts/chart.tsx";
import { Alert, Finding, Marked, VERDICT_TONES } from "../parts/finding.tsx";
import { Header, List } from "../parts/frame.tsx";
import { CENTRED, type Drawing, type Key, SHAPES, tickText } from "../parts/plotting.ts";
import { type Column, numbers, Table } from "../parts/table.tsx";
import { counted, short } from "../parts/words.ts";
import { estimateText } from "./axes.ts";
import { MAX_CHART_ROWS, rowsLayout } from "./differences-view.tsx";

const TITLES = { agrees: "A and B are equivalent", differs: "A and B differ", inconclusive: "Inconclusive" } as const;

/** Two sweeps, cell by cell, against a margin. */
export function EquivalencePage({ report }: { report: SweepComparisonReport }): JSX.Element {
  const { a, b, verdict, reasons, notes, tests } = report.comparison;
  const figures = new Map(tests.map((test) => [test.figure, displayOfTest(test, true)]));
  const text = verdict === "agrees" ? "Every 90% interval of a difference lies within its margin." : reasons[0];
  return (
    <>
      <Header title={`A: ${a.name} against B: ${b.name}`} facts={["two sweeps", `A: ${a.folder}`, `B: ${b.folder}`]} />
      {Object.entries(report.leftOut).map(
        ([side, runs]) =>
          runs > 0 && (
            <Alert
              key={side}
              title={`Sweep ${side} is incomplete.`}
              text={`It has ${counted(runs, "run")} in no mean: failed, not valid or not made.`}
            />
          ),
      )}
      <section class="findings" aria-label="Findings">
        <Finding tone={VERDICT_TONES[verdict]} title={TITLES[verdict]} text={text} />
      </section>
      <main>
        <div class="cards">
          {Array.from(figures, ([figure, display]) => {
            const all = tests.filter((test) => test.figure === figure);
            const own = all.slice(0, MAX_CHART_ROWS);
            const note = `B less A, with 90% intervals${all.length > own.length ? `, for ${own.length} of ${all.length} cells` : ""}.`;
            return (
              <Chart
                key={figure}
                wide={figures.size === 1}
                title={display.title}
                subject="B less A"
                note={note}
                height={rowsLayout(own.map(cellOf)).height}
                drawing={drawingOf(own, display)}
              />
            );
          })}
          <Table wide title="Tests" columns={COLUMNS} rows={tests} />
          <List title="Reasons" items={reasons} />
          <List title="Notes" items={notes} />
        </div>
      </main>
    </>
  );
}

function displayOfTest({ figure, unit }: EquivalenceTest, isDifference: boolean): Display {
  return displayOf({ name: figure, label: figure, unit }, isDifference);
}

function cellOf({ a, b }: EquivalenceTest): string {
  const both = (one = "–", other = "–"): string => (one === other ? one : `${one} / ${other}`);
  const keys = Object.keys({ ...a.values, ...b.values });
  return [...keys.map((key) => both(a.values[key], b.values[key])), both(a.on, b.on)].join(", ");
}

function amounts(head: string, read: (test: EquivalenceTest) => number | null, isGap = false): Column<EquivalenceTest> {
  const show = (test: EquivalenceTest): string => {
    const { factor, unit } = displayOfTest(test, isGap);
    const value = read(test);
    return value === null ? "–" : `${isGap ? "± " : ""}${short(factor * value)}${unit === "%" ? "" : " "}${unit}`;
  };
  return { ...numbers(head, read, short), show };
}

const COLUMNS: Column<EquivalenceTest>[] = [
  { head: "Cell", value: cellOf },
  { head: "Figure", value: ({ figure }) => figure },
  { head: "Unit", only: "csv", value: ({ unit }) => unit },
  { head: "Runs", value: ({ a, b, paired }) => (paired ? `${a.n} pairs` : `${a.n} and ${b.n}`) },
  amounts("A", ({ a }) => a.mean),
  amounts("B", ({ b }) => b.mean),
  {
    head: "B less A",
    numeric: true,
    value: ({ difference }) => difference?.mean ?? null,
    show: (test) => estimateText(test.difference ?? undefined, displayOfTest(test, true).factor, true),
  },
  { head: "Low", only: "csv", value: ({ difference }) => difference?.low ?? null },
  { head: "High", only: "csv", value: ({ difference }) => difference?.high ?? null },
  amounts("Margin", ({ margin }) => margin, true),
  {
    head: "Finding",
    value: ({ verdict }) => verdict,
    show: ({ verdict }) => <Marked tone={VERDICT_TONES[verdict]}>{verdict}</Marked>,
  },
];

function drawingOf(tests: readonly EquivalenceTest[], { head, factor }: Display): Drawing | string {
  const rows = tests.flatMap((test) => {
    if (!test.difference) return [];
    const { mean, low, high } = test.difference;
    const margin = factor * (test.margin ?? 0);
    return { name: cellOf(test), mean: factor * mean, low: factor * low, high: factor * high, margin, less: -margin };
  });
  if (rows.length === 0) return "It takes two runs on each side to judge a difference.";
  const { marginLeft } = rowsLayout(rows.map(({ name }) => name));
  return (colours) => {
    const marks = [
      gridX({ ticks: 6, stroke: colours.line, strokeOpacity: 0.7 }),
      axisX({ ticks: 6, tickSize: 0, tickFormat: tickText, label: head, ...CENTRED }),
      axisY({ tickSize: 0, label: null, textOverflow: "ellipsis-middle", lineWidth: 14 }),
      barX(rows, { y: "name", x1: "less", x2: "margin", fill: colours.other, fillOpacity: 0.25 }),
      ruleX([0], { stroke: colours.muted }),
      ruleY(rows, { y: "name", x1: "low", x2: "high", stroke: colours.run, strokeWidth: 1.4, marker: "tick" }),
      dot(rows, { x: "mean", y: "name", r: 3.5, fill: colours.run }),
    ];
    const keys: Key[] = [
      { label: "difference", colour: colours.run, shape: SHAPES.dot, style: "solid" },
      { label: "margin", colour: colours.other, shape: SHAPES.box, style: "faint" },
    ];
    const y = { type: "band" as const, padding: 0, domain: rows.map(({ name }) => name) };
    return { options: { marginLeft, x: { nice: 6, inset: 40 }, y, marks }, keys };
  };
}
