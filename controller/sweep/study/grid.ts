import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { isAbsolute } from "node:path";
import { setImmediate as breathe } from "node:timers/promises";
import { formatPlace, HostError, InputError, type Place } from "../../base/errors.ts";
import { suggestion } from "../../base/suggest.ts";
import { quoted } from "../../base/units.ts";
import { unmodelled } from "../../run/simulate.ts";
import { KeyError } from "../../scenario/file/key-error.ts";
import { parseOverride } from "../../scenario/file/overrides.ts";
import { loadScenario, planOf } from "../../scenario/load.ts";
import { whyNotOn } from "../../scenario/plan/needs.ts";
import type { Plan } from "../../scenario/plan/plan.ts";
import type { Recipe } from "../job.ts";
import { nodeOf } from "../measure.ts";
import { type Point, type Values, valuesText } from "../results/results.ts";
import { asFirstReleased } from "./first-release.ts";
import { linkFeedbackWarnings } from "./link-feedback.ts";
import { programStamps } from "./programs.ts";
import type { Change, Destination, Study } from "./study.ts";

export interface PlannedRun extends Point {
  readonly seed: number;
  /** The hash of all that decides its result, but meshbed's own code. */
  readonly definition: string;
  readonly recipe: Recipe;
}

type Placement = Omit<Recipe, "plan" | "slices" | "programs">;

interface Combination {
  readonly values: Values;
  readonly changes: readonly Change[];
}

/** These say nothing about what happens in a run. */
const INERT: readonly string[] = ["name", "description", "warnings", "sample", "origins"] satisfies (keyof Plan)[];

/**
 * Plans every run of a study, so that any fault shows before the first one starts, and a file that is edited during the
 * night changes nothing. Runs are in the order of the table.
 */
export async function planRuns(
  study: Study,
  signal?: AbortSignal,
): Promise<{ runs: PlannedRun[]; warnings: string[] }> {
  const runs: PlannedRun[] = [];
  const warnings = new Set<string>();
  const parts = new Map<string, unknown>();
  const firstWith = new Map<string, Values>();
  const onePerCell: Plan[] = [];
  const slices = Object.fromEntries(study.slices.map(({ key, value }) => [key, value]));
  for (const combination of combinationsOf(study)) {
    const { values } = combination;
    const plans: { seed: number; plan: Plan; hash: string }[] = [];
    for (const seed of study.seeds) {
      const plan = await planWith(study, combination, seed);
      checkSlices(study, plan, values);
      for (const warning of [...plan.warnings, ...unmodelled(plan, study.medium ?? "radio")])
        warnings.add(warning.replace(/^--set /, ""));
      plans.push({ seed, ...shared(plan, parts) });
      await breathe();
      signal?.throwIfAborted();
    }
    onePerCell.push(plans[0]?.plan as Plan);
    const whole = hashOf(plans.map(({ hash }) => hash));
    const same = firstWith.get(whole);
    if (same) warnings.add(`${valuesText(values)} is the same experiment as ${valuesText(same)}`);
    else firstWith.set(whole, values);
    for (const destination of study.on) {
      const placement = placementOf(study, destination);
      const { on, ...manner } = placement;
      const place = isAbsolute(on) ? readFileSync(on, "utf8") : on;
      // Seeds change no command and no container.
      const first = plans[0]?.plan as Plan;
      await checkPlacement(first, placement, values);
      const programs = await programStamps(first, on);
      for (const { seed, plan, hash } of plans) {
        const definition = hashOf([hash, place, manner, slices, ...programs]);
        runs.push({ values, on: destination.name, seed, definition, recipe: { plan, slices, programs, ...placement } });
      }
    }
  }
  // The kernel medium gives no protocol any feedback.
  const unlike = study.medium === "kernel" ? [] : linkFeedbackWarnings(onePerCell);
  return { runs, warnings: [...warnings, ...unlike] };
}

function combinationsOf({ axes }: Study): Combination[] {
  return axes.reduce<Combination[]>(
    (earlier, { key, variants }) =>
      earlier.flatMap(({ values, changes }) =>
        variants.map((one) => ({ values: { ...values, [key]: one.label }, changes: [...changes, ...one.changes] })),
      ),
    [{ values: {}, changes: [] }],
  );
}

function placementOf({ medium, clock, speed, twin }: Study, { where }: Destination): Placement {
  if (where === "sim") return { on: where, medium: medium ?? "radio" };
  // The default is left out, so that runs which were stored without a clock keep their identity.
  return { on: where, medium, speed, twin, ...(clock !== "real" && { clock }) };
}

async function checkPlacement(plan: Plan, placement: Placement, values: Values): Promise<void> {
  if (placement.on === "sim") {
    const refusal = whyNotOn(plan, "sim");
    if (refusal) throw new HostError(refusal + within(values));
  } else await (await import("../../run/real.ts")).checkedAssembly(plan, placement);
}

async function planWith(study: Study, { values, changes }: Combination, seed: number): Promise<Plan> {
  // A whole block is set before a key inside it, whichever axis comes first.
  const all = [...study.set, ...changes.toSorted((a, b) => a.path.length - b.path.length)];
  const set = [...all.map(({ text }) => text), `seed=${seed}`];
  const { scenario, source, name } = study;
  try {
    if ("file" in scenario) return await loadScenario(scenario.file, { set });
    return await planOf(scenario.inline, { set, base: source.base, name });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const { reason, place } = inStudy(error, study, all);
    throw new InputError(reason + within(seed === study.seeds[0] ? values : { ...values, seed: `${seed}` }), place);
  }
}

/** The loader blames a change as `--set`, and knows no lines of an inline scenario. Both stand in the study. */
function inStudy(
  error: InputError,
  { source, scenario }: Study,
  changes: readonly Change[],
): Pick<InputError, "reason" | "place"> {
  let { reason } = error;
  let place: Place | undefined = error.place;
  if (!place && "inline" in scenario) {
    const path = /^([^\s:]+): /.exec(reason)?.[1]?.split(".") ?? [];
    place = source.placeOf([...scenario.at, ...path]);
  }
  for (const { text, at } of changes) {
    if (!at) continue;
    const { origin } = parseOverride(text);
    const written = source.placeOf(at) ?? { file: at.join(".") };
    if (error.place?.file === origin) place = written;
    reason = reason.replaceAll(origin, () => formatPlace(written));
  }
  return { reason, place };
}

function within(values: Values): string {
  return Object.keys(values).length > 0 ? `\n  in the runs with ${valuesText(values)}` : "";
}

function checkSlices({ slices, source }: Study, plan: Plan, values: Values): void {
  const refuse = (error: KeyError): never => {
    throw source.explain([new KeyError(error.path, error.reason + within(values))]);
  };
  for (const { value, at } of slices) {
    if ((value.start ?? 0) >= plan.duration)
      refuse(new KeyError([...at, "start"], `is not before the run's end at ${plan.duration}s; start it sooner`));
    for (const end of ["from", "to"] as const) {
      const unknown = value[end]?.find((name) => nodeOf(plan, name) < 0);
      if (unknown === undefined) continue;
      const names = plan.nodes.map(({ name }) => name);
      refuse(new KeyError([...at, end], `there is no node ${quoted(unknown)}; ${suggestion(`${unknown}`, names)}`));
    }
  }
}

/** The plan with each part held once for all runs, since every protocol has a seed's movement and flows. */
function shared(plan: Plan, parts: Map<string, unknown>): { plan: Plan; hash: string } {
  const hashes = Object.entries(plan).map(([key, part]): [string, string] => {
    const hash = hashOf([key === "nodes" ? plan.nodes.map(asFirstReleased) : part]);
    if (!parts.has(hash)) parts.set(hash, part);
    return [key, hash];
  });
  return {
    plan: { ...plan, ...Object.fromEntries(hashes.map(([key, hash]) => [key, parts.get(hash)])) },
    hash: hashOf(hashes.filter(([key]) => !INERT.includes(key))),
  };
}

function hashOf(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 20);
}
