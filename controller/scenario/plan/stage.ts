import { LIMITS } from "../../base/limits.ts";
import type { Trace } from "../../formats/trace.ts";
import type { Radio } from "../../radio/settings.ts";
import { graphLayout } from "../../world/graph-layout.ts";
import { layOut } from "../../world/layouts.ts";
import { fixedAt, type Track, WAYPOINT, waypointAt } from "../../world/track.ts";
import type { Span, TimedLink, World } from "../../world/world.ts";
import { KeyError } from "../file/key-error.ts";
import { radioOf, radioSchema, unusedRadioKey } from "../schema/radio.ts";
import { type Scenario, validate } from "../schema/scenario.ts";
import { type Context, type RunContext, secondsText } from "./context.ts";
import { linksWithin, listedLinks } from "./listed-links.ts";
import { tracksOf } from "./placement.ts";
import type { PlannedEvent } from "./plan.ts";
import { Roster } from "./roster.ts";
import { eventsIn, traceAt } from "./traces.ts";

/** The nodes and all that joins them, before any routing or traffic. */
export interface Stage {
  readonly run: RunContext;
  readonly roster: Roster;
  readonly world: World;
  readonly radio: Radio;
  readonly present: readonly (readonly Span[] | undefined)[];
  /** Those that files bring. */
  readonly events: readonly PlannedEvent[];
}

interface Source {
  readonly use: "mobility" | "links";
  readonly trace: Trace;
}

export async function stageOf(scenario: Scenario, context: Context): Promise<Stage> {
  const sources: Source[] = [];
  for (const use of ["mobility", "links"] as const) {
    const block = scenario[use];
    if (block && "file" in block) sources.push({ use, trace: await traceAt([use], block, scenario.duration, context) });
  }
  const run = { ...context, seed: scenario.seed ?? 1, duration: scenario.duration ?? durationOf(sources) };
  const roster = new Roster(
    scenario,
    sources.map(({ use, trace }) => ({ names: trace.nodes, key: [use, "file"] })),
  );

  const filed: (Track | undefined)[] = [];
  const drawn: (Track | undefined)[] = [];
  const present = roster.members.map(({ entry }): readonly Span[] | undefined => entry?.block.present);
  const events = sources.flatMap(({ trace }) => eventsIn(trace, roster, run.duration));
  let links = Array.isArray(scenario.links) ? listedLinks(scenario.links, roster, run) : undefined;
  for (const source of sources) {
    const { use, trace } = source;
    checkTimes(source, run);
    const nodes = trace.nodes.map((name) => roster.one(name, [use, "file"]));
    const nodeOf = (filedNode: number): number => nodes[filedNode] as number;
    for (const [at, node] of nodes.entries()) {
      const place = trace.places?.[at];
      (use === "mobility" ? filed : drawn)[node] = trace.tracks?.[at] ?? (place && fixedAt(place));
      present[node] ??= trace.present?.[at];
    }
    if (use === "links")
      links = trace.links?.map((link) => ({ ...link, from: nodeOf(link.from), to: nodeOf(link.to) }));
    else if (trace.links && !scenario.links)
      context.warn("mobility.file also has links, which are not used; to use them, name it under links");
  }
  if (links && scenario.mobility) context.warn("links are given, so mobility only moves the picture");

  const radio = radioWith(scenario, roster, links ? undefined : sources[0]?.trace.range);
  const placed = tracksOf(scenario, roster, filed, run).map((track, node) => track ?? drawn[node]);
  const within = links && linksWithin(links, run.duration);
  const tracks = completed(placed, within, roster, radio, context).map((track) => trimmed(track, run.duration));
  const world = within ? { tracks, links: within } : { tracks };
  return { run, roster, world, radio, events, present: present.map((spans) => spans && presence(spans, run.duration)) };
}

function durationOf(sources: readonly Source[]): number {
  const end = Math.max(0, ...sources.map(({ trace }) => trace.end ?? 0));
  if (end > 0 && end <= LIMITS.seconds) return end;
  const cause = end > 0 ? ", and the file runs past the limit of 30 days" : "";
  throw new KeyError(["duration"], `is missing${cause}; say how long the run lasts, as in "duration: 60s"`);
}

function checkTimes(
  { use, trace: { start = 0, end = Infinity, present } }: Source,
  { duration, warn }: RunContext,
): void {
  const leave = present?.every((spans) => spans && (spans.at(-1)?.[1] ?? 0) < duration);
  const after = leave ? "its nodes are gone after that" : "nothing changes after that";
  const remedy = 'put "shift: start" beside "file" to move its start to 0';
  if (start > duration / 2)
    warn(`${use}.file starts at ${secondsText(start)}, in a run of ${secondsText(duration)}; ${remedy}`);
  else if (start < 0 && end <= 0) warn(`${use}.file ends at ${secondsText(end)}, before the run; ${remedy}`);
  else if (end > start && end < duration / 2)
    warn(`${use}.file ends at ${secondsText(end)}, in a run of ${secondsText(duration)}; ${after}`);
}

/** A range that a file sets holds unless the scenario sets its own. */
function radioWith({ radio = {} }: Scenario, roster: Roster, filedRange: number | undefined): Radio {
  let block = radio;
  if (filedRange !== undefined && radio.range === undefined && radio.sensitivity === undefined) {
    const checked = validate(radioSchema, { ...radio, range: filedRange });
    if (Array.isArray(checked))
      throw new KeyError(["radio"], `with the file's range of ${filedRange}m, ${checked[0]?.message}`);
    block = checked.value;
  }
  const own = roster.members.map(({ entry }) => {
    const [key, reason = ""] = unusedRadioKey(block, entry?.block.radio ?? {}) ?? [];
    if (entry && key) throw new KeyError([...entry.key, "radio", key], reason);
    return entry?.block.radio;
  });
  return radioOf(block, own);
}

/** Finds a place for the nodes that have none, where that decides nothing or is harmless. */
function completed(
  tracks: readonly (Track | undefined)[],
  links: readonly TimedLink[] | undefined,
  roster: Roster,
  radio: Radio,
  context: Context,
): Track[] {
  const unplaced = tracks.indexOf(undefined);
  if (unplaced < 0) return tracks as Track[];
  if (links) {
    const picture = graphLayout(tracks.length, links).map(fixedAt);
    return picture.map((track, node) => tracks[node] ?? track);
  }
  if (tracks.some(Boolean)) {
    const key = roster.members[unplaced]?.entry?.key ?? ["nodes"];
    throw new KeyError(key, `${roster.nameOf(unplaced)} has no position; give it "at: [x, y]" or a mobility`);
  }
  context.warn("there is no layout, mobility or links, so all nodes stand within range of each other");
  const names = roster.members.map(({ name }) => name);
  return layOut({ shape: "ring", spacing: radio.range / 2 / names.length, origin: [0, 0, 0] }, names, 0).map(fixedAt);
}

/** Keeps the legs that the run meets. Adding 0 turns a negative zero, which JSON lacks, into a plain one. */
function trimmed(track: Track, duration: number): Track {
  return track.slice(waypointAt(track, 0), waypointAt(track, duration) + 2 * WAYPOINT).map((value) => value + 0);
}

/** In order, merged, and within the run; undefined if that is all of it. */
function presence(spans: readonly Span[], duration: number): Span[] | undefined {
  const kept: [number, number][] = [];
  for (const [enters, leaves] of spans.toSorted((a, b) => a[0] - b[0])) {
    const [start, end] = [Math.max(0, enters), Math.min(duration, leaves)];
    const last = kept.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else if (start < end) kept.push([start, end]);
  }
  return kept[0]?.[0] === 0 && kept[0][1] === duration ? undefined : kept;
}
