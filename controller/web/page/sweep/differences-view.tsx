import { axisX, axisY, dot, gridX, type Markish, ruleX, ruleY } from "@observablehq/plot";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { type Dimension, type Display, displayOf } from "../../../sweep/results/dimensions.ts";
import type { Difference, Estimate, SweepFigure } from "../../../sweep/results/results.ts";
import { Chart } from "../parts/chart.tsx";
import { Choice } from "../parts/frame.tsx";
import { CENTRED, type Drawing, type Key, SHAPES, tickText } from "../parts/plotting.ts";
import { type Column, numbers, Table } from "../parts/table.tsx";
import { dimensionColumns, estimateCsv, estimateText, excludesZero, type SweepData } from "./axes.ts";

const ROW_HEIGHT = 22;
export const MAX_CHART_ROWS = 60;

/** Of a chart with a named row for each estimate. */
export function rowsLayout(names: readonly string[]): { height: number; marginLeft: number } {
  const longest = Math.max(...names.map(({ length }) => length));
  return { height: Math.max(140, 50 + ROW_HEIGHT * names.length), marginLeft: Math.min(170, 14 + 6.4 * longest) };
}

interface DifferencesProps {
  readonly sweep: SweepData;
  readonly dimensions: readonly Dimension[];
  readonly figures: readonly SweepFigure[];
}

export function DifferencesView({ sweep, dimensions, figures }: DifferencesProps): JSX.Element {
  const baselineOf = (one: Difference): string =>
    dimensions.flatMap(({ key, of }) => (of(one) === of(one.against) ? [] : `${key}=${of(one.against)}`)).join(", ");
  const baselines = [...new Set(sweep.differences.map(baselineOf))];
  const [baseline, setBaseline] = useState(baselines[0] ?? "");
  const [isRelative, setRelative] = useState(false);
  const rows = sweep.differences.filter((one) => baselineOf(one) === baseline);
  const nameOf = (one: Difference): string => dimensions.map(({ of }) => of(one)).join(", ");
  const displayFor = (figure: SweepFigure): Display => {
    const display = displayOf(figure, true);
    return isRelative ? { ...display, head: `${display.title} (% of the baseline)`, factor: 100 } : display;
  };
  const read = (one: Difference, name: string): Estimate | undefined =>
    isRelative ? one.figures[name]?.relative : one.figures[name];
  const columns: Column<Difference>[] = [
    ...dimensionColumns(dimensions),
    numbers("Pairs", ({ n }) => n, String),
    ...figures.flatMap((figure) => {
      const { head, factor, name } = displayFor(figure);
      const show = (one: Difference): JSX.Element | string => {
        const text = estimateText(read(one, name), factor, true);
        return excludesZero(read(one, name)) ? <b>{text}</b> : text;
      };
      const onPage: Column<Difference> = {
        head,
        only: "page",
        numeric: true,
        show,
        value: (one) => read(one, name)?.mean ?? null,
      };
      const inCsv = isRelative ? { ...figure, name: `${name} relative`, unit: "fraction" as const } : figure;
      return [onPage, ...estimateCsv(inCsv, (one: Difference) => read(one, name))];
    }),
  ];
  const charted = rows.slice(0, MAX_CHART_ROWS);
  const cut = rows.length > charted.length ? ` The charts have the first ${charted.length} of ${rows.length}.` : "";
  return (
    <div class="cards charts">
      <div class="choices">
        <Choice label="Baseline" value={baseline} options={baselines.map((one) => [one, one])} onChoose={setBaseline} />
        <Choice
          label="As"
          value={isRelative}
          options={[
            [false, "a difference"],
            [true, "a share of the baseline"],
          ]}
          onChoose={setRelative}
        />
        <span class="note">
          Seed by seed, with 95% intervals, each on its own: where nothing differs, one in twenty still excludes 0.{cut}
        </span>
      </div>
      {figures.map((figure) => {
        const display = displayFor(figure);
        const drawing = drawingOf(
          charted.map((one) => [nameOf(one), read(one, figure.name)]),
          display,
        );
        return (
          <Chart
            key={figure.name}
            title={display.title}
            subject={`less ${baseline}`}
            height={rowsLayout(charted.map(nameOf)).height}
            drawing={drawing}
          />
        );
      })}
      <Table
        wide
        title={`Differences from ${baseline}`}
        note="Bold where the interval excludes 0."
        columns={columns}
        rows={rows}
      />
    </div>
  );
}

function drawingOf(
  estimates: readonly (readonly [string, Estimate | undefined])[],
  { head, factor }: Display,
): Drawing | string {
  const scaled = (value: number | null | undefined): number => factor * (value ?? Number.NaN);
  const rows = estimates.map(([name, estimate]) => ({
    name,
    mean: scaled(estimate?.mean),
    low: scaled(estimate?.low),
    high: scaled(estimate?.high),
    isClear: excludesZero(estimate),
    title: `${name}: ${estimateText(estimate, factor, true)} (n = ${estimate?.n ?? 0})`,
  }));
  if (rows.every(({ mean }) => Number.isNaN(mean))) return "No pair of runs measured this.";
  const { marginLeft } = rowsLayout(rows.map(({ name }) => name));
  return (colours) => {
    const part = (isClear: boolean): Markish => {
      const [own, stroke] = [rows.filter((row) => row.isClear === isClear), isClear ? colours.run : colours.other];
      return [
        ruleY(own, { y: "name", x1: "low", x2: "high", stroke, strokeWidth: 1.4, marker: "tick" }),
        dot(own, { x: "mean", y: "name", r: 3.5, stroke, fill: isClear ? stroke : colours.panel, title: "title" }),
      ];
    };
    const marks = [
      gridX({ ticks: 4, stroke: colours.line, strokeOpacity: 0.7 }),
      axisX({ ticks: 4, tickSize: 0, tickFormat: tickText, label: head, ...CENTRED }),
      axisY({ tickSize: 0, label: null, textOverflow: "ellipsis-middle", lineWidth: 14 }),
      ruleX([0], { stroke: colours.muted }),
      part(false),
      part(true),
    ];
    const keys: Key[] = [
      { label: "excludes 0", colour: colours.run, shape: SHAPES.dot, style: "solid" },
      { label: "does not", colour: colours.other, shape: SHAPES.dot, style: "line" },
    ];
    const y = { type: "point" as const, domain: rows.map(({ name }) => name) };
    return { options: { marginLeft, marginRight: 22, x: { nice: 4, insetLeft: 6 }, y, marks }, keys };
  };
}
