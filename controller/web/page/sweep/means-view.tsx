import { axisX, axisY, dot, gridY, lineY, ruleX, type SymbolType } from "@observablehq/plot";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { type Dimension, type Display, displayOf } from "../../../sweep/results/dimensions.ts";
import type { Cell, SweepFigure } from "../../../sweep/results/results.ts";
import { Chart } from "../parts/chart.tsx";
import { Choice } from "../parts/frame.tsx";
import { CENTRED, type Drawing, type Key, SHAPES, tickText } from "../parts/plotting.ts";
import { type Column, numbers, Table } from "../parts/table.tsx";
import { counted } from "../parts/words.ts";
import { dimensionColumns, estimateCsv, estimateText, type SweepData } from "./axes.ts";

/** Each series has a shape as well as a colour: Plot's name for it, and its path in a legend. */
const SYMBOLS = [
  ["circle", SHAPES.dot],
  ["square", "M6 2h8v8H6z"],
  ["triangle", "m10 1 5 9H5z"],
  ["diamond", "m10 0 4 6-4 6-4-6z"],
  ["cross", "M8.5 1h3v3.5H15v3h-3.5V11h-3V7.5H5v-3h3.5z"],
] as const;

const CAP: SymbolType = {
  draw(path: CanvasPath) {
    path.moveTo(-3, 0);
    path.lineTo(3, 0);
  },
};

interface MeansProps {
  readonly sweep: SweepData;
  readonly dimensions: readonly Dimension[];
  readonly figures: readonly SweepFigure[];
}

export function MeansView({ sweep, dimensions, figures }: MeansProps): JSX.Element {
  const [along, setAlong] = useState(() => dimensions.find(({ scale }) => scale) ?? (dimensions[0] as Dimension));
  const [wantedBy, setBy] = useState<Dimension>();
  const [held, setHeld] = useState<ReadonlyMap<Dimension, string>>(new Map());
  const others = dimensions.filter((one) => one !== along);
  const by = others.find((one) => one === wantedBy) ?? others[0];
  const fixed = others.filter((one) => one !== by).map((one) => [one, held.get(one) ?? one.values[0] ?? ""] as const);
  const cells = sweep.cells.filter((cell) => fixed.every(([one, value]) => one.of(cell) === value));
  const subject = [sweep.name, ...fixed.map(([{ key }, value]) => `${key}=${value}`)].join(", ");
  const optionsOf = (all: readonly Dimension[]): [Dimension, string][] => all.map((one) => [one, one.key]);
  const columns: Column<Cell>[] = [
    ...dimensionColumns(dimensions),
    numbers(
      "Runs",
      ({ n }) => n,
      (n) => (n < sweep.seeds.length ? `${n} of ${sweep.seeds.length}` : `${n}`),
    ),
    ...figures.flatMap((figure) => {
      const { head, factor, name } = displayOf(figure);
      const show = (cell: Cell): string => estimateText(cell.figures[name], factor);
      const onPage: Column<Cell> = {
        head,
        only: "page",
        numeric: true,
        show,
        value: (cell) => cell.figures[name]?.mean ?? null,
      };
      return [onPage, ...estimateCsv(figure, (cell: Cell) => cell.figures[name])];
    }),
  ];
  const note =
    sweep.seeds.length > 1
      ? `Means over ${counted(sweep.seeds.length, "seed")}, with 95% intervals.`
      : "One seed, so there are no intervals.";
  return (
    <div class="cards charts">
      <div class="choices">
        {dimensions.length > 1 && (
          <Choice label="Against" value={along} options={optionsOf(dimensions)} onChoose={setAlong} />
        )}
        {by && others.length > 1 && (
          <Choice label="A series for each" value={by} options={optionsOf(others)} onChoose={setBy} />
        )}
        {fixed.map(([one, value]) => (
          <Choice
            key={one.key}
            label={one.key}
            value={value}
            options={one.values.map((text) => [text, text])}
            onChoose={(text) => setHeld(new Map(held).set(one, text))}
          />
        ))}
        <span class="note">{note}</span>
      </div>
      {figures.map((figure) => {
        const display = displayOf(figure);
        return (
          <Chart
            key={figure.name}
            title={display.title}
            subject={subject}
            height={230}
            drawing={drawingOf(cells, display, along, by)}
          />
        );
      })}
      <Table wide title="Means" note={note} columns={columns} rows={sweep.cells} />
    </div>
  );
}

function drawingOf(
  cells: readonly Cell[],
  display: Display,
  along: Dimension,
  by: Dimension | undefined,
): Drawing | string {
  const { scale } = along;
  const scaled = (value: number | null | undefined): number => display.factor * (value ?? Number.NaN);
  const series = (by?.values ?? [""]).map((name) => {
    const own = cells.filter((cell) => !by || by.of(cell) === name);
    const points = own.map((cell) => {
      const estimate = cell.figures[display.name];
      const value = along.of(cell);
      const title = `${[name, value].filter(Boolean).join(", ")}: ${estimateText(estimate, display.factor)} (n = ${estimate?.n ?? 0})`;
      const x = scale ? scale.numbers[along.values.indexOf(value)] : value;
      const [mean, low, high] = [scaled(estimate?.mean), scaled(estimate?.low), scaled(estimate?.high)];
      // An interval may reach past what the figure can be. There its bar stops, with no cap.
      const [from, to] = [
        mean >= 0 ? Math.max(low, 0) : low,
        display.unit === "%" && mean <= 100 ? Math.min(high, 100) : high,
      ];
      return { x, title, mean, from, to, low: from === low ? low : Number.NaN, high: to === high ? high : Number.NaN };
    });
    return { name, points: scale ? points.sort((a, b) => Number(a.x) - Number(b.x)) : points };
  });
  if (series.every(({ points }) => points.every(({ mean }) => Number.isNaN(mean)))) return "No run measured this.";
  return (colours, { width }) => {
    const styleOf = (at: number): { colour: string; symbol: (typeof SYMBOLS)[number] } => ({
      colour: colours.series[at % colours.series.length] as string,
      symbol: SYMBOLS[at % SYMBOLS.length] as (typeof SYMBOLS)[number],
    });
    const room = (width - 70) / along.values.length;
    const dodge = Math.min(scale ? 5 : 16, room / 2 / series.length);
    const ticks = scale && room < 30 ? 8 : (scale?.numbers ?? along.values);
    const marks = [
      gridY({ ticks: 5, stroke: colours.line, strokeOpacity: 0.7 }),
      axisY({ ticks: 5, tickSize: 0, tickFormat: tickText, label: display.head, ...CENTRED }),
      axisX({
        ticks,
        tickSize: 3,
        tickFormat: String,
        textOverflow: "ellipsis",
        lineWidth: Math.max(room / 11, 4),
        label: scale?.unit ? `${along.key} (${scale.unit})` : along.key,
        ...CENTRED,
      }),
      series.map(({ points }, at) => {
        const { colour, symbol } = styleOf(at);
        const dx = (at - (series.length - 1) / 2) * dodge;
        return [
          lineY(scale ? points : [], { x: "x", y: "mean", dx, stroke: colour, strokeWidth: 1.6 }),
          ruleX(points, { x: "x", y1: "from", y2: "to", dx, stroke: colour, strokeWidth: 1.3 }),
          ["low", "high"].map((y) => dot(points, { x: "x", y, dx, stroke: colour, strokeWidth: 1.3, symbol: CAP })),
          dot(points, { x: "x", y: "mean", dx, r: 4, fill: colour, symbol: symbol[0], title: "title" }),
        ];
      }),
    ];
    const keys = series.map(
      ({ name }, at): Key => ({
        label: name,
        colour: styleOf(at).colour,
        shape: styleOf(at).symbol[1],
        style: "solid",
      }),
    );
    const x = scale
      ? { inset: (along.values.length < 4 ? 40 : 12) + (dodge * series.length) / 2 }
      : { type: "point" as const, domain: along.values };
    return { options: { marginLeft: 62, x, y: { nice: 5 }, marks }, keys: by ? keys : [] };
  };
}
