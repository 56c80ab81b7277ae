import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import type { TelemetryEvent } from "../../../agent/core/events.ts";
import { InputError } from "../../base/errors.ts";
import type { Plan } from "../../scenario/plan/plan.ts";
import type { Comparison } from "../compare/comparison.ts";
import { type Figures, VALID } from "../figures.ts";
import { Collector } from "../ledger/collector.ts";
import type { PacketRecord } from "../ledger/ledger.ts";
import { type Outline, outlineOf } from "../ledger/outline.ts";
import { FORMAT, type Outcome, type Summary, summarize } from "../summary.ts";
import { readEvents } from "./event-log.ts";
import { FILES, reasonOf } from "./folder-files.ts";
import type { RunInfo } from "./run-writer.ts";

/** A run folder, read. What is undefined was never written or is cut off. */
export interface Run {
  readonly folder: string;
  readonly info: RunInfo | undefined;
  readonly plan: Plan | undefined;
  /** If anything is amiss with the folder, `partial` is set and `warnings` says what. */
  readonly summary: Summary;
  readonly figures: Figures;
  /** Whether the figures cover less than the whole plan. A folder can be partial and its figures whole. */
  readonly cutShort: boolean;
  readonly twins: readonly Figures[];
  readonly comparison: Comparison | undefined;
  /** Reads the events from the disk, in the order in which they came. */
  events(): Iterable<TelemetryEvent>;
  /** Reads them once, for a watcher that sees what `onEvent` and `onPacket` saw during the run. */
  replay(watcher: Watcher): void;
}

export interface Watcher {
  onEvent(event: TelemetryEvent): void;
  onPacket(record: PacketRecord): void;
}

const NEVER_FINISHED = "the run has not finished, or was killed: the figures come from the events that were saved";
/** The file has no watermarks, so a replay takes no event of a real run to be more than this many seconds late. */
const MAX_LATENESS = 3600;

/** Opens a run folder, however much of it is there. What is lost is rebuilt from the events as far as they go. */
export function openRun(folder: string): Run {
  if (!existsSync(folder)) throw new InputError(`${folder} does not exist; name the folder of a run`);
  if (!existsSync(join(folder, FILES.run)) && !existsSync(join(folder, FILES.summary))) {
    throw new InputError(`${folder} is not a run folder: it has no ${FILES.run}`);
  }
  const reader = new FolderReader(folder);
  const info = reader.json<RunInfo>(FILES.run, ["format", "on", "telemetryGaps"], true);
  const finished = info?.finished;
  const mustExist = finished !== undefined;
  const stored = reader.json<Summary>(FILES.summary, ["format", "on", "sent", "validity", "warnings"], mustExist);
  const plan = reader.json<Plan>(FILES.plan, ["duration", "nodes", "flows", "world", "expect", "warnings"], true);
  const storedFigures = reader.json<Figures>(FILES.figures, ["sent", "flows", "control", "series"], mustExist);
  const twins = reader.json<Figures[]>(FILES.twins, ["length"], stored?.twin !== undefined) ?? [];
  const comparison = reader.json<Comparison>(FILES.comparison, ["verdict", "b"], stored?.twin !== undefined);
  const cut = Object.entries(finished?.lengths ?? {}).flatMap(([name, bytes]) =>
    reader.isWhole(name, bytes) ? [] : name,
  );
  const path = join(folder, FILES.events);
  const events = (): Iterable<TelemetryEvent> => (existsSync(path) ? readEvents(path) : []);

  const unwritten = finished?.unwritten ?? [];
  const hasAllEvents = mustExist && !cut.includes(FILES.events) && !unwritten.some(({ file }) => file === FILES.events);
  const end = hasAllEvents ? finished.end : undefined;
  const replayed = (watcher?: Watcher): Figures => replay(events, plan ?? outlineOf(events()), info, end, watcher);
  const figures = storedFigures ?? replayed();
  const known = finished ?? outcomeWithout(stored, plan, info);
  const cutShort = known.cutShort || (!storedFigures && !hasAllEvents);
  const setting = { on: info?.on ?? "unknown", medium: info?.medium ?? null, clock: info?.clock };
  const summary =
    stored ?? summarize({ ...setting, ...known, cutShort, plan, figures, comparison, unwritten, pathShares: [] });
  const partial = summary.partial || reader.damage.length > 0 || !mustExist;
  const marked = { ...summary, partial, warnings: [...summary.warnings, ...reader.damage] };
  return { folder, info, plan, summary: marked, figures, cutShort, twins, comparison, events, replay: replayed };
}

/** How the run ended, where run.json does not say. */
function outcomeWithout(summary: Summary | undefined, plan: Plan | undefined, info: RunInfo | undefined): Outcome {
  if (summary) return { ...summary, cutShort: plan ? summary.duration < plan.duration : summary.partial };
  const unmeasured = { valid: false, reasons: ["its validity was not recorded"], measures: {} };
  return { validity: info?.on === "sim" ? VALID : unmeasured, warnings: [NEVER_FINISHED], cutShort: true };
}

/** `end` is undefined where the events stop before the run did. */
function replay(
  events: Run["events"],
  outline: Outline,
  info: RunInfo | undefined,
  end: number | undefined,
  watcher?: Watcher,
): Figures {
  const collector = new Collector(outline, {
    notices: info?.notices ?? false,
    onPacket: watcher?.onPacket,
  });
  for (const { node, from, until } of info?.telemetryGaps ?? [])
    collector.telemetryLost(node, from, until ?? undefined);
  const lateness = info?.on === "sim" ? 0 : MAX_LATENESS;
  let latest = 0;
  let hasProbes = info?.on !== "sim";
  for (const event of events()) {
    collector.add(event);
    watcher?.onEvent(event);
    latest = Math.max(latest, event.t);
    hasProbes ||= event.type === "tcp" || event.type === "ping";
    collector.settle(latest - lateness);
  }
  // Nothing says which packets the medium still held, so none may be put down to the host.
  if (end === undefined) for (const node of outline.nodes.keys()) collector.telemetryLost(node, latest + 1e-6);
  const figures = collector.finish(end ?? latest);
  // The simulator of release 0.1 left out TCP and ping flows, which must not show as having carried nothing.
  const { tcp, ping, ...withoutProbes } = figures;
  return hasProbes ? figures : withoutProbes;
}

class FolderReader {
  readonly damage: string[] = [];

  constructor(private readonly folder: string) {}

  /** `keys` tell the file from some other JSON of the same name. */
  json<Value>(name: string, keys: readonly string[], expected: boolean): Value | undefined {
    const text = this.text(name);
    if (text === undefined) {
      if (expected) this.damage.push(`${name} is missing`);
      return undefined;
    }
    const format = Number(/^\s*\{\s*"format":\s*(\d+)/.exec(text)?.[1]);
    const value = parse(text);
    this.refuseNewer(name, Number(value?.format ?? format));
    const fits = value !== undefined && keys.every((key) => value[key] !== undefined);
    if (!fits || !text.endsWith("\n")) this.damage.push(`${name} is cut off or damaged`);
    return fits ? (value as Value) : undefined;
  }

  isWhole(name: string, bytes: number): boolean {
    const size = statSync(join(this.folder, name), { throwIfNoEntry: false })?.size;
    if ((size ?? 0) >= bytes) return true;
    this.damage.push(size === undefined ? `${name} is missing` : `${name} is cut off at ${size} of ${bytes} bytes`);
    return false;
  }

  private refuseNewer(name: string, format: number): void {
    if (!(format > FORMAT)) return;
    const reason = `the run is in format ${format}, and this meshbed reads up to format ${FORMAT}; install a newer meshbed`;
    throw new InputError(reason, { file: join(this.folder, name) });
  }

  private text(name: string): string | undefined {
    const file = join(this.folder, name);
    try {
      return existsSync(file) ? readFileSync(file, "utf8") : undefined;
    } catch (error) {
      throw new InputError(`cannot be read (${reasonOf(error)})`, { file });
    }
  }
}

function parse(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === "object" && value !== null ? (value as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}
