import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import { percent } from "../../../results/compare/wording.ts";
import { type Dimension, dimensionsOf, displayOf } from "../../../sweep/results/dimensions.ts";
import type { Status, SweepFigure, SweepRun } from "../../../sweep/results/results.ts";
import type { SweepReport } from "../../data.ts";
import { Alert, Finding, Marked } from "../parts/finding.tsx";
import { Choice, Header, List, Tabs } from "../parts/frame.tsx";
import { type Column, numbers, Table } from "../parts/table.tsx";
import { counted, short } from "../parts/words.ts";
import { dimensionColumns } from "./axes.ts";
import { DifferencesView } from "./differences-view.tsx";
import { MeansView } from "./means-view.tsx";

type Tab = "Means" | "Differences" | "Runs";

const STATUS_TONES = { ok: "good", failed: "bad", invalid: "doubt", missing: "plain" } as const;
const LEFT_OUT: [Status, string][] = [
  ["failed", "failed"],
  ["invalid", "not valid"],
  ["missing", "not made"],
];

export function SweepPage({ report }: { report: SweepReport }): JSX.Element {
  const { sweep, statuses, omissions } = report;
  const dimensions = useMemo(() => dimensionsOf(sweep), [sweep]);
  const [tab, setTab] = useState<Tab>(statuses.ok > 0 ? "Means" : "Runs");
  const [only, setOnly] = useState<SweepFigure>();
  const figures = only ? [only] : sweep.shown.flatMap((name) => sweep.figures.find((one) => one.name === name) ?? []);
  const total = Object.values(statuses).reduce((sum, runs) => sum + runs, 0);
  const leftOut = LEFT_OUT.flatMap(([status, words]) => (statuses[status] > 0 ? `${statuses[status]} ${words}` : []));
  const cautions = [...sweep.warnings, ...omissions];
  const facts = [
    "sweep",
    sweep.size ?? undefined,
    counted(total, "run"),
    counted(sweep.seeds.length, "seed"),
    `on ${sweep.on.join(", ")}`,
    `meshbed ${sweep.version}`,
  ];
  const tabs: Tab[] = sweep.differences.length > 0 ? ["Means", "Differences", "Runs"] : ["Means", "Runs"];
  const figureOptions = sweep.figures.map((one) => [one, displayOf(one).head] as const);
  return (
    <>
      <Header title={sweep.name} facts={facts} />
      {leftOut.length > 0 && (
        <Alert
          title="This sweep is incomplete."
          text={`Of its ${counted(total, "run")}, these are in no mean: ${leftOut.join(", ")}. They are listed first under Runs.`}
        />
      )}
      <section class="findings" aria-label="Findings">
        <Finding
          tone={leftOut.length > 0 ? "plain" : "good"}
          title={leftOut.length > 0 ? `${statuses.ok} of ${total} runs are in the means` : "Every run is in the means"}
          text={sweep.description ?? undefined}
        />
        {cautions.length > 0 && (
          <Finding tone="doubt" title={counted(cautions.length, "warning")} text={cautions[0]}>
            <button type="button" class="link" onClick={() => setTab("Runs")}>
              Details
            </button>
          </Finding>
        )}
      </section>
      <Tabs<Tab> names={tabs} current={tab} onChoose={setTab}>
        <Choice<SweepFigure | undefined>
          label="Figures"
          value={only}
          options={[[undefined, "the study’s own"], ...figureOptions]}
          onChoose={setOnly}
        />
      </Tabs>
      <main>
        {tab === "Means" && <MeansView {...{ sweep, dimensions, figures }} />}
        {tab === "Differences" && <DifferencesView {...{ sweep, dimensions, figures }} />}
        {tab === "Runs" && (
          <div class="cards">
            <List title="Warnings" items={cautions} />
            <Table wide title="Runs" columns={runColumns(sweep.runs, dimensions, figures)} rows={sweep.runs} />
          </div>
        )}
      </main>
    </>
  );
}

function runColumns(runs: readonly SweepRun[], dimensions: Dimension[], figures: SweepFigure[]): Column<SweepRun>[] {
  const ifAny = (head: string, value: (run: SweepRun) => string | null): Column<SweepRun>[] =>
    runs.some(value) ? [{ head, value }] : [];
  return [
    ...dimensionColumns(dimensions),
    numbers("Seed", ({ seed }) => seed, String),
    {
      head: "Status",
      value: ({ status }) => status,
      show: ({ status }) => <Marked tone={STATUS_TONES[status]}>{status}</Marked>,
    },
    ...ifAny("Why", ({ reasons }) => reasons.join("; ") || null),
    ...ifAny("Twin", ({ twin }) => twin),
    ...ifAny("Expectations", ({ expect }) => expect),
    ...figures.flatMap((figure): Column<SweepRun>[] => {
      const { head, name, factor } = displayOf(figure);
      const value = (run: SweepRun): number | null => run.figures[name] ?? null;
      return [
        {
          ...numbers(head, value, (one) => (factor === 100 ? percent(one).replace("%", "") : short(one))),
          only: "page",
        },
        // As in runs.csv: whoever averages a column must not take in an invalid run unawares.
        { head: name, unit: figure.unit, only: "csv", value: (run) => (run.status === "ok" ? value(run) : null) },
      ];
    }),
  ];
}
