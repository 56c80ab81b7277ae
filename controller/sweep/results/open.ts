import { listOf } from "../../base/suggest.ts";
import { type Manifest, type RunRecord, readManifest, readRecord } from "../folder.ts";
import { estimateOf, type Pair, relativeOf } from "./estimates.ts";
import { describeFigure, figureNames, isCountByKind } from "./figures.ts";
import type { Cell, Difference, Point, Sweep, SweepRun } from "./results.ts";

/** The runs of one cell that may be averaged. */
export interface Sample extends Point {
  readonly runs: readonly SweepRun[];
}

const MAX_RUN_WARNINGS = 10;

/** Opens a sweep folder, finished or not, whichever build made it. It reads the kept runs, and writes nothing. */
export function openSweep(folder: string): Sweep {
  const manifest = readManifest(folder);
  const records = manifest.runs.map(({ id }) => readRecord(folder, id));
  const measured = new Set(records.flatMap((record) => Object.keys(record?.figures ?? {})));
  const all = [...new Set([...figureNames(), ...measured, ...manifest.shown])];
  const names = [...all.filter((name) => !isCountByKind(name)), ...all.filter(isCountByKind).sort()];
  const runs = manifest.runs.map((run, at) => runOf(run, records[at], names));
  const samples = samplesOf(runs);
  const { format, name, description, size, version, axes, seeds, on, shown } = manifest;
  const cells = samples.map((sample) => cellOf(sample, names));
  return {
    ...{ format, folder, name, description, size, version, axes, seeds, on },
    figures: names.flatMap((figure) => describeFigure(figure) ?? []),
    shown,
    runs,
    cells,
    differences: differencesOf(samples, manifest, names),
    warnings: [
      ...leftOut(runs),
      ...mixedBuilds(runs),
      ...manifest.warnings,
      ...unmeasured(manifest, measured, cells),
      ...warningsOfRuns(runs, records),
    ],
  };
}

function runOf(run: Manifest["runs"][number], record: RunRecord | undefined, names: readonly string[]): SweepRun {
  if (!record) return { ...run, status: "missing", reasons: [], figures: {}, twin: null, expect: null, folder: null };
  const { status, reasons, twin, expect, folder } = record;
  const filled = names.map((name) => [name, record.figures[name] ?? (isCountByKind(name) ? 0 : null)]);
  return {
    ...run,
    status,
    reasons,
    ...(record.badInput && { badInput: true }),
    figures: status === "failed" ? {} : Object.fromEntries(filled),
    twin,
    expect,
    folder,
  };
}

function keyOf({ values, on }: Point): string {
  return JSON.stringify([values, on]);
}

export function samplesOf(runs: readonly SweepRun[]): Sample[] {
  const samples = new Map<string, Point & { runs: SweepRun[] }>();
  for (const run of runs) {
    const sample = samples.get(keyOf(run)) ?? { values: run.values, on: run.on, runs: [] };
    samples.set(keyOf(run), sample);
    if (run.status === "ok") sample.runs.push(run);
  }
  return [...samples.values()];
}

export function valuesOf({ runs }: Sample, figure: string): number[] {
  return runs.flatMap(({ figures }) => figures[figure] ?? []);
}

/** A figure in both samples, for each seed that has it in both. */
export function pairsOf(sample: Sample, other: Sample, figure: string): Pair[] {
  const others = new Map(other.runs.map(({ seed, figures }) => [seed, figures[figure]]));
  return sample.runs.flatMap(({ seed, figures }): Pair[] => {
    const [value, against] = [figures[figure], others.get(seed)];
    return typeof value === "number" && typeof against === "number" ? [[value, against]] : [];
  });
}

function cellOf(sample: Sample, names: readonly string[]): Cell {
  const figures = Object.fromEntries(names.map((name) => [name, estimateOf(valuesOf(sample, name))]));
  return { values: sample.values, on: sample.on, n: sample.runs.length, figures };
}

function differencesOf(samples: readonly Sample[], { baselines }: Manifest, names: readonly string[]): Difference[] {
  const byKey = new Map(samples.map((sample) => [keyOf(sample), sample]));
  const counterparts = [
    ...baselines.map(
      (baseline) =>
        ({ values, on }: Point): Point => ({ values: { ...values, ...baseline }, on }),
    ),
    ({ values }: Point): Point => ({ values, on: "sim" }),
  ];
  return counterparts.flatMap((counterpartOf) =>
    samples.flatMap((sample) => {
      const against = counterpartOf(sample);
      const other = byKey.get(keyOf(against));
      if (!other || other === sample) return [];
      const figures = names.map((name) => {
        const pairs = pairsOf(sample, other, name);
        return [name, { ...estimateOf(pairs.map(([a, b]) => a - b)), relative: relativeOf(pairs) }];
      });
      const n = pairsOf(sample, other, "sent").length;
      return { values: sample.values, on: sample.on, against, n, figures: Object.fromEntries(figures) };
    }),
  );
}

function leftOut(runs: readonly SweepRun[]): string[] {
  const words = { failed: "failed", invalid: "not valid", missing: "not made yet" };
  const counts = Object.entries(words).flatMap(([status, text]) => {
    const count = runs.filter((run) => run.status === status).length;
    return count > 0 ? `${count} ${text}` : [];
  });
  return counts.length > 0 ? [`of ${runs.length} runs, these are in no mean: ${counts.join(", ")}`] : [];
}

function mixedBuilds(runs: readonly SweepRun[]): string[] {
  const builds = [...new Set(runs.filter(({ status }) => status === "ok").map(({ id }) => id.split("-")[1] ?? ""))];
  return builds.length > 1 ? [`the runs were made by ${builds.length} builds of meshbed: ${listOf(builds)}`] : [];
}

/** A misspelt message type or an empty slice would otherwise read as a count of 0. */
function unmeasured({ shown, slices }: Manifest, measured: ReadonlySet<string>, cells: readonly Cell[]): string[] {
  if (measured.size === 0) return [];
  const types = [...measured].flatMap((name) => /^controlPackets\.(.*)/.exec(name)?.[1] ?? []).sort();
  const ofSlices = Object.entries(slices).flatMap(([name, { messages }]) => {
    if (!messages)
      return cells.some(({ figures }) => figures[`${name}.sent`]?.mean) ? [] : `the slice ${name} holds no packet`;
    const unseen = messages.filter((type) => !types.includes(type));
    return unseen.map((type) => `no run sent a message "${type}" of the slice ${name}; they sent ${listOf(types, 30)}`);
  });
  const partly = shown.filter((name) => cells.some(({ n, figures }) => (figures[name]?.n ?? 0) < n));
  return [
    ...shown.filter((name) => !measured.has(name)).map((name) => `no run had any ${name}`),
    ...ofSlices,
    ...partly.map((name) => `some runs had nothing to measure for ${name}, so its means are of the others`),
  ];
}

function warningsOfRuns(runs: readonly SweepRun[], records: readonly (RunRecord | undefined)[]): string[] {
  const differing = runs.filter(({ twin }) => twin === "differs").length;
  const failing = runs.filter(({ expect }) => expect === "failed").length;
  const warnings = [...new Set(records.flatMap((record) => record?.warnings ?? []))];
  const more = warnings.length - MAX_RUN_WARNINGS;
  return [
    ...(differing > 0 ? [`${differing} of the real runs differ from their twins; their run folders are kept`] : []),
    ...(failing > 0
      ? [`${failing} of the runs fail an expect of the scenario; they are in the means like any other`]
      : []),
    ...warnings.slice(0, MAX_RUN_WARNINGS),
    ...(more > 0 ? [`${more} more warnings are in the records under runs/`] : []),
  ];
}
