import { KeyError, type Path } from "../file/key-error.ts";
import { secondsText } from "./context.ts";
import { whyNoTwin } from "./needs.ts";
import type { Expectation, Plan } from "./plan.ts";

/** An expectation, with the key of the `expect` block in which it stands. */
export interface Keyed {
  readonly expectation: Expectation;
  readonly key: Path;
}

export function keyed(expectations: readonly Expectation[], owner: Path): Keyed[] {
  return expectations.map((expectation) => ({ expectation, key: [...owner, "expect"] }));
}

/** The instants from which recovery is timed, in order: those of all events but commands. */
export function disturbancesOf({ events = [] }: Partial<Pick<Plan, "events">>): number[] {
  return [...new Set(events.flatMap(({ type, at }) => (type === "exec" ? [] : at)))];
}

/** Refuses an expectation for which no run of the plan could measure anything. */
export function checkJudgeable(plan: Plan, expectations: readonly Keyed[]): void {
  const instants = disturbancesOf(plan);
  for (const { expectation, key } of expectations) {
    const lack = lackOf(plan, expectation, instants);
    const name = expectation.kind === "figure" ? expectation.figure : expectation.kind;
    if (lack) throw new KeyError([...key, name], lack, true);
  }
}

function lackOf(plan: Plan, expectation: Expectation, instants: readonly number[]): string | undefined {
  if (expectation.kind === "twin") {
    const why = whyNoTwin(plan);
    return why && `this run has no twin, since ${why}; remove it`;
  }
  if (expectation.kind !== "figure") return undefined;
  const { figure, flow, probe } = expectation;
  if (figure === "recovery") return recoveryLack(plan, expectation, instants);
  if (figure === "exit")
    return plan.events.some(({ type }) => type === "exec") ? undefined : "no command is in the run; add an exec event";
  if (figure.startsWith("control") || (flow ?? probe) !== undefined || plan.flows.length > 0) return undefined;
  return plan.probes
    ? "counts constant-bit-rate flows alone, and none is in the run; give a tcp or ping flow an expect of its own"
    : "no flow is in the run, so there is nothing to judge; add traffic, or lengthen the run";
}

function recoveryLack(
  { flows, probes = [] }: Plan,
  { flow, probe, after }: Expectation,
  instants: readonly number[],
): string | undefined {
  const own = flow === undefined ? probe !== undefined && probes[probe] : flows[flow];
  const watched = own ? [own] : [...flows, ...probes.filter(({ type }) => type === "ping")];
  const times = after === undefined ? instants : [after];
  if (watched.some(({ start, stop }) => times.some((at) => start <= at && at < stop))) return undefined;
  return after === undefined
    ? "no event falls while a flow is sending, so there is nothing to recover from; add one, such as a cut"
    : `no constant-bit-rate or ping flow is sending at ${secondsText(after)}, so nothing would show a recovery; add one`;
}
