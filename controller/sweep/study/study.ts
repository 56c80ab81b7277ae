import { existsSync } from "node:fs";
import { isAbsolute, join, resolve } from "node:path";
import type { ClockKind } from "../../../agent/monotonic.ts";
import { InputError } from "../../base/errors.ts";
import { suggestion } from "../../base/suggest.ts";
import { parseQuantity, quoted } from "../../base/units.ts";
import { scenarioFile } from "../../scenario/file/bundled.ts";
import { isMap, KeyError, type Path } from "../../scenario/file/key-error.ts";
import { parseOverride } from "../../scenario/file/overrides.ts";
import type { MediumKind } from "../../scenario/plan/plan.ts";
import { validate } from "../../scenario/schema/scenario.ts";
import { DEFAULT_FIGURES, describeFigure, figureNames, isFigureName } from "../results/figures.ts";
import type { Values } from "../results/results.ts";
import { OWN_COLUMNS } from "../results/tables.ts";
import { MAX_RUNS, type Size, type Slice, studySchema } from "./schema.ts";
import { StudySource } from "./source.ts";

/** What may be changed of a study without editing it. */
export interface StudyOptions {
  /** One of the study's `sizes`. */
  readonly size?: string | undefined;
  /** How many, in place of the study's. */
  readonly seeds?: number | undefined;
  /** In place of the study's. */
  readonly on?: readonly string[] | undefined;
  /** In place of the study's. */
  readonly clock?: ClockKind | undefined;
  /** Each is KEY=VALUE, for the scenario of every run. */
  readonly set?: readonly string[] | undefined;
  /** For each run, in place of the study's: seconds of the wall clock, or a text such as "10min". */
  readonly timeout?: number | string | undefined;
}

/** A study at one size, with its defaults filled in. */
export interface Study {
  readonly source: StudySource;
  readonly name: string;
  readonly description: string | null;
  readonly size: string | null;
  readonly scenario: { readonly file: string } | { readonly inline: unknown; readonly at: Path };
  readonly set: readonly Change[];
  readonly axes: readonly { readonly key: string; readonly variants: readonly Variant[] }[];
  readonly seeds: readonly number[];
  readonly on: readonly Destination[];
  readonly medium: MediumKind | undefined;
  readonly clock: ClockKind;
  readonly speed: number | undefined;
  readonly twin: boolean;
  readonly timeout: number | undefined;
  readonly baselines: readonly Values[];
  readonly slices: readonly Entry<Slice>[];
  readonly shown: readonly string[];
}

/** A change to the scenario. `text` is KEY=VALUE, and `at` its place in the study if it is from there. */
export interface Change {
  readonly text: string;
  readonly path: readonly string[];
  readonly at?: Path;
}

export interface Variant {
  readonly label: string;
  readonly changes: readonly Change[];
}

/** `name` is as the study has it, and `where` is what a run takes as `on`. */
export interface Destination {
  readonly name: string;
  readonly where: string;
}

interface Entry<Value> {
  readonly key: string;
  readonly value: Value;
  readonly at: Path;
}

interface Layer {
  readonly keys: Size;
  readonly at: Path;
}

const DEFAULT_SEEDS = 10;
const HOSTS = ["sim", "netns", "docker"];

/** Reads a study and checks all that does not need its scenario. Any fault is an InputError. */
export async function loadStudy(written: string | object, options: StudyOptions = {}): Promise<Study> {
  const source = await StudySource.of(written);
  try {
    return studyOf(source, options);
  } catch (error) {
    throw error instanceof KeyError ? source.explain([error]) : error;
  }
}

function studyOf(source: StudySource, options: StudyOptions): Study {
  const { value: written, base } = source;
  if (!isMap(written))
    throw new KeyError(
      [],
      `expected a study, with keys such as scenario, vary and seeds, but found ${quoted(written)}`,
    );
  if (!("scenario" in written) && ("nodes" in written || "duration" in written))
    throw new KeyError(
      [],
      "this is a scenario, not a study; write a study that names it, with scenario, vary and seeds",
    );
  const checked = validate(studySchema, written);
  if (Array.isArray(checked)) throw source.explain(checked);
  const whole = checked.value;
  const layers = [{ keys: whole, at: [] }, ...sizeOf(whole.sizes ?? {}, options.size)];
  const keys: Size = Object.assign({}, ...layers.map((layer) => layer.keys));
  const at = (key: keyof Size): Path => [...(layers.findLast((layer) => key in layer.keys)?.at ?? []), key];

  const axes = axesOf(layers, base);
  const slices = slicesOf(layers);
  const seeds = seedsOf(options.seeds ?? keys.seeds ?? DEFAULT_SEEDS);
  const on = [...new Set(options.on ?? keys.on ?? ["sim"])].map((name) =>
    options.on ? destinationOf(name, ".") : destinationOf(name, base, at("on")),
  );
  const runs = axes.reduce((count, { variants }) => count * variants.length, seeds.length * on.length);
  if (runs === 0) throw new InputError("on: is empty; name a place to run, such as sim");
  if (runs > MAX_RUNS) throw new KeyError(at("vary"), `makes ${runs} runs, over the limit of 100,000; split the study`);
  const clock = options.clock ?? keys.clock ?? "real";
  if (options.clock === "virtual" && on.every(({ where }) => where === "sim"))
    throw new InputError("--clock virtual is for real network stacks, and this study has none; add --on netns");
  const set = [
    ...merged(layers, "set", (keys) => keys.set).map(({ key, value, at }) => changeOf(key, value, at, base)),
    ...(options.set ?? []).map((text) => typedChange(text, axes)),
  ];
  return {
    source,
    name: whole.name ?? source.name,
    description: keys.description ?? null,
    size: options.size ?? null,
    scenario: scenarioOf(keys.scenario, at("scenario"), base),
    set,
    axes,
    seeds,
    on,
    medium: keys.medium,
    clock,
    speed: keys.speed,
    twin: keys.twin ?? true,
    timeout: options.timeout === undefined ? keys.timeout : timeoutOf(options.timeout),
    baselines: keys.baseline?.map((one) => baselineOf(one, axes, at("baseline"))) ?? defaultBaselines(axes),
    slices,
    shown: shownOf(keys.figures, slices, at("figures")),
  };
}

function sizeOf(sizes: Record<string, Size>, name: string | undefined): Layer[] {
  if (name === undefined) return [];
  if (Object.hasOwn(sizes, name)) return [{ keys: sizes[name] as Size, at: ["sizes", name] }];
  const names = Object.keys(sizes);
  const remedy = names.length > 0 ? suggestion(name, names) : `add one, as in sizes: { ${name}: { seeds: 3 } }`;
  throw new KeyError(["sizes"], `has no size ${quoted(name)}; ${remedy}`);
}

type Block<Value> = (keys: Size) => Record<string, Value> | undefined;

function entriesOf<Value>(layers: readonly Layer[], name: keyof Size, block: Block<Value>): Entry<Value>[] {
  return layers.flatMap(({ keys, at }) =>
    Object.entries(block(keys) ?? {}).map(([key, value]) => ({ key, value, at: [...at, name, key] })),
  );
}

/** A size's entry takes the place of the study's of the same key, and comes after the study's others. */
function merged<Value>(layers: readonly Layer[], name: keyof Size, block: Block<Value>): Entry<Value>[] {
  const entries = entriesOf(layers, name, block);
  return entries.filter((entry) => entries.findLast(({ key }) => key === entry.key) === entry);
}

function seedsOf(seeds: number | readonly number[]): readonly number[] {
  if (typeof seeds !== "number") return seeds;
  if (!Number.isInteger(seeds) || seeds < 1 || seeds > MAX_RUNS)
    throw new InputError("--seeds must be a whole number from 1 to 100,000");
  return Array.from({ length: seeds }, (_, at) => at + 1);
}

function timeoutOf(written: number | string): number {
  const seconds = parseQuantity("time", written, { above: 0 });
  if (typeof seconds === "string") throw new InputError(`--timeout: ${seconds}`);
  return seconds;
}

function destinationOf(name: string, base: string, at?: Path): Destination {
  if (HOSTS.includes(name)) return { name, where: name };
  const where = resolve(base, name);
  if (existsSync(where)) return { name, where };
  const reason = `${quoted(name)} is neither a host nor a testbed file; ${suggestion(name, HOSTS)}`;
  throw at ? new KeyError(at, reason) : new InputError(`--on: ${reason}`);
}

function scenarioOf(written: unknown, at: Path, base: string): Study["scenario"] {
  if (typeof written !== "string") return { inline: written, at };
  const beside = isAbsolute(written) ? written : join(base, written);
  const isName = /^[\w-]+$/.test(written) && !existsSync(beside);
  try {
    return { file: scenarioFile(isName ? written : beside) };
  } catch (error) {
    throw error instanceof InputError ? new KeyError(at, `${error.place?.file}: ${error.reason}`) : error;
  }
}

function changeOf(key: string, value: unknown, at: Path, base: string): Change {
  if (!/^[^.=\s]+(\.[^.=\s]+)*$/.test(key))
    throw new KeyError(at, "is not a dotted key of a scenario, such as radio.range", true);
  if (key === "seed") throw new KeyError(at, "is set by the study; list the ones you want under seeds", true);
  const text = `${key}=${JSON.stringify(anchored(value, key.split(".").at(-1), base), refuseInfinite(at))}`;
  return { text, path: parseOverride(text).path, at };
}

/** JSON would write null, which removes a key. */
function refuseInfinite(at: Path): (key: string, value: unknown) => unknown {
  return (_key, value) => {
    if (typeof value === "number" && !Number.isFinite(value)) throw new KeyError(at, `${value} is not a finite number`);
    return value;
  };
}

/** A file that a study names lies beside the study, wherever its scenario is. */
function anchored(value: unknown, key: string | undefined, base: string): unknown {
  if (Array.isArray(value)) return value.map((item) => anchored(item, key, base));
  if (isMap(value)) return Object.fromEntries(Object.entries(value).map(([k, item]) => [k, anchored(item, k, base)]));
  const isPath = typeof value === "string" && ["file", "module", "script"].includes(key ?? "");
  return isPath && existsSync(resolve(base, value)) ? resolve(base, value) : value;
}

function typedChange(text: string, axes: Study["axes"]): Change {
  const { path, origin } = parseOverride(text);
  if (path[0] === "seed") throw new InputError("a study sets the seed; use --seeds", { file: origin });
  const overriding = axes.find(({ variants }) =>
    variants.some(({ changes }) => changes.some((change) => change.path.every((step, at) => step === path[at]))),
  );
  if (!overriding) return { text, path };
  throw new InputError(`the study sets this as it varies ${overriding.key}; change it there`, { file: origin });
}

function labelOf(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(labelOf).join(", ")}]`;
  if (!isMap(value)) return String(value);
  const pairs = Object.entries(value).map(([key, item]) => `${key}: ${labelOf(item)}`);
  return `{${pairs.join(", ")}}`;
}

function axesOf(layers: readonly Layer[], base: string): Study["axes"] {
  const axes = new Map<string, readonly Variant[]>();
  const named = new Set<string>();
  for (const { key, value, at } of entriesOf(layers, "vary", (keys) => keys.vary)) {
    if (OWN_COLUMNS.includes(key) || isFigureName(key)) {
      const remedy = key === "seed" ? "list them under seeds" : key === "on" ? "list them under on" : "choose another";
      throw new KeyError(at, `is the name of a column of the results; ${remedy}`, true);
    }
    if (value === null) {
      if (!axes.delete(key)) throw new KeyError(at, "has no values; list them, as in [200m, 250m]");
    } else if (!Array.isArray(value)) {
      const variants = Object.entries(value).map(([label, set]) => ({
        label,
        changes: Object.entries(set).map(([inner, item]) => changeOf(inner, item, [...at, label, inner], base)),
      }));
      axes.set(key, variants);
      named.add(key);
    } else {
      const variants = value.map((item, place): Variant => {
        if (named.has(key)) return variantOf(axes.get(key) ?? [], item, [...at, place]);
        return { label: labelOf(item), changes: [changeOf(key, item, [...at, place], base)] };
      });
      const twice = variants.findIndex(({ label }, place) => variants.findIndex((one) => one.label === label) < place);
      if (twice >= 0) throw new KeyError([...at, twice], "is listed twice; remove one");
      axes.set(key, variants);
    }
  }
  const list = Array.from(axes, ([key, variants]) => ({ key, variants }));
  refuseOverlap(list);
  return list;
}

/** Otherwise one axis would undo the other, and its column would name a value that never ran. */
function refuseOverlap(axes: Study["axes"]): void {
  const owners = new Map<string, string>();
  for (const { key, variants } of axes) {
    for (const { path, at = [] } of variants.flatMap(({ changes }) => changes)) {
      const owner = owners.get(path.join(".")) ?? key;
      if (owner !== key) throw new KeyError(at, `is also set as ${owner} varies; keep one of the two`, true);
      owners.set(path.join("."), key);
    }
  }
}

function variantOf(variants: readonly Variant[], written: unknown, at: Path): Variant {
  const found = variants.find(({ label }) => label === labelOf(written));
  if (found) return found;
  const labels = variants.map(({ label }) => label);
  throw new KeyError(at, `${quoted(written)} is not among its values; ${suggestion(labelOf(written), labels)}`);
}

function baselineOf(written: Record<string, unknown>, axes: Study["axes"], at: Path): Values {
  const pairs = Object.entries(written).map(([key, value]) => {
    const axis = axes.find((one) => one.key === key);
    if (axis) return [key, variantOf(axis.variants, value, [...at, key]).label];
    const keys = axes.map((one) => one.key);
    const remedy = keys.length > 0 ? suggestion(key, keys) : "nothing is, so remove the baseline";
    throw new KeyError([...at, key], `is not varied; ${remedy}`, true);
  });
  return Object.fromEntries(pairs);
}

function defaultBaselines(axes: Study["axes"]): Values[] {
  const axis = axes.find(({ key }) => ["routing.protocol", "protocol", "routing"].includes(key)) ?? axes[0];
  return axis?.variants[0] ? [{ [axis.key]: axis.variants[0].label }] : [];
}

function slicesOf(layers: readonly Layer[]): Entry<Slice>[] {
  return merged(layers, "slices", (keys) => keys.slices).flatMap(({ key, value, at }) => {
    if (!/^[a-z][\w-]*$/i.test(key) || describeFigure(`${key}.x`))
      throw new KeyError(at, "cannot name a slice; choose a word of letters and digits that is no figure's", true);
    return value ? [{ key, value, at }] : [];
  });
}

function shownOf(written: readonly string[] | undefined, slices: Study["slices"], at: Path): readonly string[] {
  const known = [...figureNames(), ...slices.flatMap(({ key, value }) => figureNames(value).map((n) => `${key}.${n}`))];
  for (const [place, name] of written?.entries() ?? []) {
    if (!known.includes(name) && !isFigureName(name))
      throw new KeyError([...at, place], `${quoted(name)} is not a figure; ${suggestion(name, known)}`);
  }
  const sliced = slices.map(({ key, value }) => `${key}.${value.messages ? "controlPackets" : "delivery"}`);
  return [...new Set(written ?? [...DEFAULT_FIGURES, ...sliced])];
}
