// A column is one figure of one cell, seed by seed. A figure here is a mean with its 95% interval, and how it is written.
import { estimateOf, relativeOf } from "../../../controller/sweep/results/estimates.ts";

/** Gives `column(figure, ...values)`, where the values name one cell in any order. Delivery is in percent. */
export function columnsOf(sweep) {
  if (sweep.seeds.length < 2) throw new Error(`${sweep.folder} has one seed, and an interval needs two`);
  return (figure, ...wanted) => {
    const runs = sweep.runs.filter(({ values, on }) =>
      wanted.every((one) => [on, ...Object.values(values)].includes(one)),
    );
    const where = `${wanted.join(", ")} in ${sweep.folder}`;
    if (runs.length !== sweep.seeds.length) throw new Error(`${where} is not one cell`);
    const scale = /(^|\.)delivery$/.test(figure) ? 100 : 1;
    return sweep.seeds.map((seed) => {
      const { status, figures } = runs.find((run) => run.seed === seed);
      if (status !== "ok") throw new Error(`seed ${seed} of ${where} is ${status}; run the sweep again`);
      if (typeof figures[figure] !== "number") throw new Error(`seed ${seed} of ${where} has no ${figure}`);
      return scale * figures[figure];
    });
  };
}

/** A new column, from the values that some columns have for each seed. */
export function bySeed(combine, ...columns) {
  return columns[0].map((_, at) => combine(...columns.map((column) => column[at])));
}

export function meanOf(column, unit = "") {
  const { mean, low, high } = estimateOf(column);
  const write = writerFor(high - mean, mean);
  return { mean, low, high, text: `${write(mean)} ± ${write(high - mean)}${unit}` };
}

export function differenceOf(column, other, unit = "") {
  const figure = meanOf(
    bySeed((a, b) => a - b, column, other),
    unit,
  );
  return { ...figure, text: signed(figure.text) };
}

/** In percent of the other's mean. The interval is unbounded where that mean may be 0. */
export function changeOf(column, other) {
  const relative = relativeOf(bySeed((a, b) => [a, b], column, other));
  const mean = 100 * relative.mean;
  const [low, high] = [100 * (relative.low ?? -Infinity), 100 * (relative.high ?? Infinity)];
  const write = (value) => signed(writerFor(Math.max((high - low) / 2, 1))(value));
  const range = relative.low === null ? "unbounded" : `${write(low)} to ${write(high)}`;
  return { mean, low, high, text: `${write(mean)}% (${range})` };
}

/** Rounds to the second digit of the interval's reach, and to two decimals at most. */
function writerFor(reach, mean = 0) {
  const exact = Number.isInteger(mean) ? 0 : 2;
  const decimals = reach === 0 ? exact : Math.min(Math.max(1 - Math.floor(Math.log10(reach)), 0), 2);
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals, signDisplay: "negative" };
  return (value) => value.toLocaleString("en-US", digits).replace("-", "−");
}

function signed(text) {
  return /^−|^[0.]+( |$)/.test(text) ? text : `+${text}`;
}
