/** A sweep folder, read. It is plain JSON, and `sweep --json` prints it. */
export interface Sweep {
  readonly format: number;
  readonly folder: string;
  readonly name: string;
  readonly description: string | null;
  readonly size: string | null;
  /** The release of meshbed that last worked on it. */
  readonly version: string;
  readonly axes: readonly Axis[];
  readonly seeds: readonly number[];
  readonly on: readonly string[];
  /** Every figure of the runs. */
  readonly figures: readonly SweepFigure[];
  /** The names of those that the study is about. */
  readonly shown: readonly string[];
  /** Every run that the study asks for, whether or not it has been made. */
  readonly runs: readonly SweepRun[];
  readonly cells: readonly Cell[];
  readonly differences: readonly Difference[];
  /** What to check before trusting the result. */
  readonly warnings: readonly string[];
}

/** A varied key, or a set of named variants. Its values are text, as the study has them. */
export interface Axis {
  readonly key: string;
  readonly values: readonly string[];
}

/** One value of each axis, by its key. */
export type Values = Readonly<Record<string, string>>;

export type Unit = "fraction" | "ms" | "kbit/s" | "packets" | "bytes" | "hops" | "ratio";

export interface SweepFigure {
  /** As in runs.csv. */
  readonly name: string;
  /** For a person. */
  readonly label: string;
  readonly unit: Unit;
}

/** Figures by name. Null stands where there was nothing to measure. */
export type Measured = Readonly<Record<string, number | null>>;

/** Only a run that is `ok` goes into a mean. */
export type Status = "ok" | "invalid" | "failed" | "missing";

/** A combination of values in one place. */
export interface Point {
  readonly values: Values;
  readonly on: string;
}

export interface SweepRun extends Point {
  readonly seed: number;
  /** The hash of what defines the run, a dash, and that of the build which makes it. */
  readonly id: string;
  readonly status: Status;
  /** Why it is not `ok`. */
  readonly reasons: readonly string[];
  /** Set if it failed for a mistake in the user's own input, such as a protocol. */
  readonly badInput?: true | undefined;
  /** Empty if it failed or is missing. */
  readonly figures: Measured;
  /** A real run's verdict against its twins. */
  readonly twin: "agrees" | "differs" | "inconclusive" | null;
  /** The outcome of the scenario's expectations, if it has any. */
  readonly expect: "passed" | "failed" | "undecided" | null;
  /** Its run folder, from the sweep's, if one was kept. */
  readonly folder: string | null;
}

/** A mean of `n` values with its 95% interval. The interval needs two values, and the mean one. */
export interface Estimate {
  readonly n: number;
  readonly mean: number | null;
  readonly low: number | null;
  readonly high: number | null;
}

export interface Cell extends Point {
  /** Its runs that are `ok`. A figure's own `n` is lower where some had nothing to measure. */
  readonly n: number;
  readonly figures: Readonly<Record<string, Estimate>>;
}

/** A cell less another, seed by seed: less its baseline, or a real cell less the simulated one. */
export interface Difference extends Point {
  readonly against: Point;
  /** The seeds that are `ok` in both. */
  readonly n: number;
  /** `relative` is the difference as a share of the other cell's mean. */
  readonly figures: Readonly<Record<string, Estimate & { readonly relative: Estimate }>>;
}

/** As in "routing.protocol=aodv, radio.range=200m". */
export function valuesText(values: Values): string {
  return Object.entries(values)
    .map(([key, value]) => `${key}=${value}`)
    .join(", ");
}

export function pointText({ values, on }: Point): string {
  return `${valuesText(values)} on ${on}`.trimStart();
}

/** For showing `size` ± `reach`: to the second digit of the reach, and to no more than four digits of the size. */
export function decimalsOf(size: number, reach: number): number {
  const place = (value: number, digits: number): number => digits - 1 - Math.floor(Math.log10(Math.abs(value)));
  const wanted = Math.min(place(reach, 2), place(Math.max(Math.abs(size), reach), 4));
  return Number.isFinite(wanted) ? Math.min(Math.max(wanted, 0), 6) : 0;
}
