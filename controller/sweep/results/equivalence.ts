import { InputError } from "../../base/errors.ts";
import { listOf, suggestion } from "../../base/suggest.ts";
import { parseQuantity, quoted } from "../../base/units.ts";
import type { Verdict } from "../../results/compare/comparison.ts";
import { mean } from "../../results/statistics.ts";
import { intervalOf, type Spread, spreadOf, welchSpread } from "./estimates.ts";
import { openSweep, pairsOf, type Sample, samplesOf, valuesOf } from "./open.ts";
import { type Point, pointText, type Sweep, type Unit } from "./results.ts";

/** Two sweeps, cell by cell. `compare --json` prints it. */
export interface SweepComparison {
  readonly verdict: Verdict;
  readonly reasons: readonly string[];
  readonly notes: readonly string[];
  readonly a: { readonly folder: string; readonly name: string };
  readonly b: { readonly folder: string; readonly name: string };
  readonly tests: readonly EquivalenceTest[];
}

/** One figure in one cell. */
export interface EquivalenceTest {
  readonly figure: string;
  readonly unit: Unit;
  readonly a: Point & { readonly n: number; readonly mean: number | null };
  readonly b: Point & { readonly n: number; readonly mean: number | null };
  /** Whether runs were matched seed by seed. */
  readonly paired: boolean;
  /** B less A, with its 90% interval. Null without two runs on each side. */
  readonly difference: { readonly mean: number; readonly low: number; readonly high: number } | null;
  /** In the figure's unit. */
  readonly margin: number | null;
  readonly verdict: Verdict;
}

/** By figure: a number in its unit, or a text such as "2%" or "5ms". */
export type Margins = Readonly<Record<string, number | string>>;

const ALPHA = 0.05;
const DEFAULT_MARGINS: Margins = { delivery: "2%" };

/** Tests whether two sweep folders have the same means to within a margin, by two one-sided tests for each. */
export function compareSweeps(
  first: string,
  second: string,
  options: { margins?: Margins | undefined } = {},
): SweepComparison {
  const [a, b] = [openSweep(first), openSweep(second)];
  const written = Object.entries(options.margins ?? DEFAULT_MARGINS);
  if (written.length === 0) throw new InputError("no margin is stated; give one, as in delivery=2%");
  const margins = written.map(([figure, margin]) => marginOf(figure, margin, [a, b]));
  const { matches, notes } = match(a, b);
  const family = matches.length * margins.length;
  const tests = matches.flatMap(([left, right]) => margins.map((margin) => testOf(left, right, margin, family)));
  const having = (verdict: Verdict): EquivalenceTest[] => tests.filter((test) => test.verdict === verdict);
  const verdict = (["differs", "inconclusive"] as const).find((one) => having(one).length > 0) ?? "agrees";
  return {
    verdict,
    reasons: having(verdict).flatMap(reasonFor),
    notes: [...notes, ...a.warnings.map((text) => `A: ${text}`), ...b.warnings.map((text) => `B: ${text}`)],
    a: { folder: first, name: a.name },
    b: { folder: second, name: b.name },
    tests,
  };
}

/**
 * Equivalence needs every test to pass, so each may have the whole level. A difference needs only one, so there the
 * `family` of tests shares it (Bonferroni).
 */
export function judge(spread: Spread, margin: number, family: number): Verdict {
  const narrow = intervalOf(spread, 1 - 2 * ALPHA);
  if (narrow.low >= -margin && narrow.high <= margin) return "agrees";
  const wide = intervalOf(spread, 1 - ALPHA / family);
  return wide.low > margin || wide.high < -margin ? "differs" : "inconclusive";
}

interface Margin {
  readonly figure: string;
  readonly unit: Unit;
  readonly amount: number;
  /** Whether `amount` is a share of the two sides' mean. */
  readonly isRelative: boolean;
}

function marginOf(figure: string, written: number | string, sweeps: readonly Sweep[]): Margin {
  const place = { file: `--margin ${figure}=${written}` };
  const [found] = sweeps.map(({ figures, folder }) => {
    const known = figures.find(({ name }) => name === figure);
    if (known) return known;
    const names = figures.map(({ name }) => name);
    throw new InputError(`${folder} has no figure ${quoted(figure)}; ${suggestion(figure, names)}`, place);
  });
  const unit = found?.unit ?? "ratio";
  const isRelative = unit !== "fraction" && `${written}`.endsWith("%");
  const isTime = unit === "ms" && /s$/.test(`${written}`);
  const dimension = isRelative || unit === "fraction" ? "fraction" : isTime ? "time" : "number";
  const amount = parseQuantity(dimension, written, unit === "fraction" ? { min: 0, max: 1 } : { min: 0 });
  if (typeof amount === "string") throw new InputError(amount, place);
  return { figure, unit, amount: isTime ? 1000 * amount : amount, isRelative };
}

/** What has one value in each sweep tells the sweeps apart, and is not matched: one host or protocol against another. */
function match(a: Sweep, b: Sweep): { matches: (readonly [Sample, Sample])[]; notes: string[] } {
  const axes = [...a.axes, ...b.axes];
  const keys = [...new Set(axes.filter(({ values }) => values.length > 1).map(({ key }) => key))];
  const byPlace = a.on.length > 1 || b.on.length > 1;
  const keyOf = ({ values, on }: Point): string => JSON.stringify([keys.map((key) => values[key]), byPlace && on]);
  const [left, right] = [samplesOf(a.runs), samplesOf(b.runs)];
  const others = new Map(right.map((sample) => [keyOf(sample), sample]));
  const matches = left.flatMap((sample) => {
    const other = others.get(keyOf(sample));
    return other ? [[sample, other] as const] : [];
  });
  if (matches.length === 0) {
    const [one, other] = [left, right].map((samples) =>
      listOf(
        samples.map((sample) => `(${pointText(sample)})`),
        3,
      ),
    );
    throw new InputError(
      `the sweeps have no cell in common; vary the same keys over the same values.\nA: ${one}\nB: ${other}`,
    );
  }
  const matched = new Set(matches.flat());
  const notes = Object.entries({ A: left, B: right }).flatMap(([label, samples]) => {
    const alone = samples.filter((sample) => !matched.has(sample)).map((sample) => `(${pointText(sample)})`);
    return alone.length > 0 ? `only in ${label}, and so not compared: ${listOf(alone, 3)}` : [];
  });
  return { matches, notes };
}

function testOf(
  left: Sample,
  right: Sample,
  { figure, unit, amount, isRelative }: Margin,
  family: number,
): EquivalenceTest {
  const pairs = pairsOf(left, right, figure);
  const all = [valuesOf(left, figure), valuesOf(right, figure)] as const;
  const paired = pairs.length >= 2 && 2 * pairs.length >= Math.min(all[0].length, all[1].length);
  const [a, b] = paired ? [pairs.map(([value]) => value), pairs.map(([, value]) => value)] : all;
  const side = ({ values, on }: Sample, used: readonly number[]): EquivalenceTest["a"] => {
    return { values, on, n: used.length, mean: used.length > 0 ? mean(used) : null };
  };
  const sides = { figure, unit, a: side(left, a), b: side(right, b), paired };
  if (a.length < 2 || b.length < 2)
    return { ...sides, difference: null, margin: isRelative ? null : amount, verdict: "inconclusive" };
  const margin = isRelative ? (amount * Math.abs(mean(a) + mean(b))) / 2 : amount;
  const spread = paired ? spreadOf(pairs.map(([one, other]) => other - one)) : welchSpread(b, a);
  const difference = { mean: spread.mean, ...intervalOf(spread, 1 - 2 * ALPHA) };
  return { ...sides, difference, margin, verdict: judge(spread, margin, family) };
}

function reasonFor({ figure, a, b, verdict, difference }: EquivalenceTest): string[] {
  if (verdict === "agrees") return [];
  const what = `${figure} with ${pointText(a)}`.replace(" with on ", " on ");
  if (!difference) return [`${what}: ${a.n} usable runs in A and ${b.n} in B, and an interval needs 2 on each side`];
  if (verdict === "inconclusive") return [`${what}: the difference may be within the margin or beyond it; add seeds`];
  return [`${what}: B is ${difference.mean > 0 ? "higher" : "lower"} than A by more than the margin`];
}
