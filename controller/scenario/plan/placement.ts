import { type Layout, layOut } from "../../world/layouts.ts";
import { type Model, type Mover, modelTracks } from "../../world/mobility/models.ts";
import { fixedAt, type Position, type Track } from "../../world/track.ts";
import { KeyError, type Path } from "../file/key-error.ts";
import type { ModelBlock } from "../schema/mobility.ts";
import type { Scenario } from "../schema/scenario.ts";
import type { RunContext } from "./context.ts";
import type { Entry, Roster } from "./roster.ts";

/** What one model may draw for all its nodes together. */
const MAX_WAYPOINTS = 10_000_000;

interface Placing {
  readonly at?: Position | undefined;
  readonly layout?: Layout | undefined;
  readonly mobility?: ModelBlock | undefined;
}

/**
 * The track of each node that has one. A node is placed by its own entry or group if that says anything of place,
 * else by a file, and else by the scenario's layout and mobility.
 */
export function tracksOf(
  scenario: Scenario,
  roster: Roster,
  filed: readonly (Track | undefined)[],
  context: RunContext,
): (Track | undefined)[] {
  const tracks = roster.members.map((_, node) => filed[node]);
  const own = new Map<Entry, number[]>();
  const others: number[] = [];
  for (const [node, { name, entry }] of roster.members.entries()) {
    if (entry && (entry.block.at || entry.block.layout || entry.block.mobility)) {
      if (!own.has(entry)) own.set(entry, []);
      own.get(entry)?.push(node);
      if (filed[node]) context.warn(`${entry.key.join(".")} places ${name}, so its movement in the file is not used`);
    } else if (!filed[node]) others.push(node);
  }
  const assign = (nodes: readonly number[], placing: Placing, key: Path): void => {
    const placed = place(
      placing,
      nodes.map((node) => roster.nameOf(node)),
      key,
      context,
    );
    for (const [at, node] of nodes.entries()) tracks[node] = placed[at];
  };
  for (const [{ block, key }, nodes] of own) assign(nodes, block, key);

  const { layout } = scenario;
  const mobility = scenario.mobility && "model" in scenario.mobility ? scenario.mobility : undefined;
  if (others.length > 0) assign(others, { layout, mobility }, []);
  else if (layout || mobility) {
    context.warn(
      `${mobility ? "mobility" : "layout"} applies to no node, since each is placed by its own entry or a file`,
    );
  }
  return tracks;
}

function place({ at, layout, mobility }: Placing, names: readonly string[], key: Path, context: RunContext): Track[] {
  const starts = at ? [at] : layout && layOut(layout, names, context.seed);
  if (!mobility) return starts?.map(fixedAt) ?? [];
  const startKey = [...key, at ? "at" : "layout"];
  if (starts && ["waypoints", "manhattan", "reference-point"].includes(mobility.model)) {
    throw new KeyError(startKey, `${mobility.model} decides where nodes start; leave this out`, true);
  }
  if (mobility.model === "waypoints") return names.map(() => mobility.points);

  const movers = names.map((name, node): Mover => ({ name, start: starts?.[node] }));
  const { origin, area } = mobility;
  const isOutside = (start: Readonly<Position>, axis: 0 | 1): boolean =>
    start[axis] < origin[axis] || start[axis] > origin[axis] + area[axis];
  const stray = movers.find(({ start }) => start && (isOutside(start, 0) || isOutside(start, 1)));
  if (stray)
    throw new KeyError(
      startKey,
      `${stray.name} would start outside the area of its mobility; move it, or widen the area`,
    );

  const model = settled(mobility, starts !== undefined, [...key, "mobility"], context);
  const tracks = modelTracks(model, movers, { ...context, maxWaypoints: MAX_WAYPOINTS });
  if (tracks) return tracks;
  throw new KeyError(
    [...key, "mobility"],
    `would draw more than the limit of ${MAX_WAYPOINTS / 1e6} million waypoints; shorten the run, or make nodes turn less often`,
  );
}

function settled(
  block: Exclude<ModelBlock, { model: "waypoints" }>,
  hasStarts: boolean,
  key: Path,
  context: RunContext,
): Model {
  if (block.model !== "random-waypoint" && block.model !== "reference-point") return block;
  if (block.model === "reference-point" && 2 * block.radius >= Math.min(...block.area)) {
    throw new KeyError([...key, "radius"], "a group this wide does not fit in the area; lower it, or widen the area");
  }
  const [slowest, fastest] = block.speed;
  const decays = slowest === 0 && fastest > 0;
  if (block.steady && (decays || hasStarts)) {
    const cause = decays
      ? "there is no steady state when the lowest speed is 0; raise it"
      : "a steady start draws its own places; leave out at and layout";
    throw new KeyError([...key, "steady"], `${cause}, or set steady: false`);
  }
  if (decays && block.steady === undefined) {
    context.warn(
      `${key.join(".")}: with a lowest speed of 0 there is no steady state, and the mean speed falls throughout the run; raise it, or accept that with steady: false`,
    );
  }
  return { ...block, steady: block.steady !== false && slowest > 0 && !hasStarts };
}
