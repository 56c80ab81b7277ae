import { centreOf, predict } from "../results/prediction.ts";
import type { Level } from "./baseline.ts";
import { type Gauge, kindOf } from "./gauges.ts";
import type { Check } from "./report.ts";

type Gauges = ReadonlyMap<string, Gauge>;

/** With fewer runs than this, Student's t is so large that a level would hold nothing. */
const LEAST_SPREAD = 5;
/** The standard errors that a share is allowed where nothing else shows how it varies. */
const SAMPLING_ERRORS = 3;
const ROUNDING = 1e-9;

/**
 * What later runs are held to: the mean of `runs`, and the worse end of the prediction interval about it. The spread is
 * that of the runs or of their twins, whichever is wider.
 */
export function levelsOf(runs: readonly Gauges[], twins: readonly Gauges[]): Record<string, Level> {
  const levels = [...(runs[0] ?? [])].flatMap(([name, gauge]): [string, Level][] => {
    const valuesOf = (all: readonly Gauges[]): number[] => all.flatMap((one) => one.get(name)?.value ?? []);
    const values = valuesOf(runs);
    // What one of these very runs could not measure, a later one cannot be failed for.
    if (values.length < runs.length) return [];
    const { rule, trials } = gauge;
    const value = centreOf(values, rule.scale);
    const reaches = [values, valuesOf(twins)]
      .filter((spread) => spread.length >= LEAST_SPREAD)
      .map((spread) => predict({ values, spread }, { values: [value], spread }, rule))
      .map(({ low, high }) => (kindOf(gauge).higherIsBetter ? value - low : high - value));
    const sampling = trials ? Math.sqrt(((value * (1 - value)) / trials) * (1 + 1 / values.length)) : 0;
    const rough = [rule.margin(value), Math.max(...values) - Math.min(...values), SAMPLING_ERRORS * sampling];
    const tolerance = Math.max(...(reaches.length > 0 ? reaches : rough));
    return [[name, { value: Number(value.toPrecision(6)), tolerance: Number(tolerance.toPrecision(3)) }]];
  });
  return Object.fromEntries(levels);
}

/** The share beyond which a tolerance would let a grave loss pass. */
const LOOSE_SHARE = 0.3;
const LOOSE_GOODPUT = 0.75;

/** The names of the figures that vary so much that their levels hold a run to next to nothing. */
export function looseLevels(levels: Readonly<Record<string, Level>>, gauges: Gauges): string[] {
  return Object.entries(levels).flatMap(([name, { value, tolerance }]) => {
    const kind = gauges.get(name)?.kind;
    const isLoose =
      kind === "share" ? tolerance > LOOSE_SHARE : kind === "goodput" && tolerance > LOOSE_GOODPUT * value;
    return isLoose ? name : [];
  });
}

/** A change for the better always passes. One that a slow host or its clocks could explain is not laid on the network. */
export function holdTo(levels: Readonly<Record<string, Level>>, gauges: Gauges): Check[] {
  return Object.entries(levels).map(([name, level]): Check => {
    const text = `baseline: ${name}`;
    const gauge = gauges.get(name);
    if (!gauge) return { text, result: "skipped", value: null, seen: "nothing: the run no longer has this figure" };
    const { higherIsBetter, show, showGap = show } = kindOf(gauge);
    const { value, slowHost = 0 } = gauge;
    const loss = value === null ? Number.POSITIVE_INFINITY : (level.value - value) * (higherIsBetter ? 1 : -1);
    const against = `against ${show(level.value)}, which may worsen by ${showGap(level.tolerance)}`;
    const seen = `${value === null ? "none" : show(value)} ${against}`;
    const excess = loss - level.tolerance - ROUNDING;
    if (excess <= 0) return { text, result: "passed", value, seen };
    if (excess > slowHost) return { text, result: "failed", value, seen };
    return { text, result: "undecided", value, seen: `${seen}, but the hosts may have added ${showGap(slowHost)}` };
  });
}
