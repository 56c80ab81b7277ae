import { InputError } from "../base/errors.ts";
import { listOf } from "../base/suggest.ts";
import { connectivity } from "../world/connectivity.ts";
import { TooManyLinks } from "../world/crossings.ts";
import type { LinkOptions } from "../world/links.ts";
import { pathShares } from "../world/paths.ts";
import { fixedAt, type Position, positionAt } from "../world/track.ts";
import type { World } from "../world/world.ts";
import { readTrace } from "./read.ts";
import { boundsOf } from "./reshape.ts";
import type { Format, Trace, TraceOptions } from "./trace.ts";

export interface Questions {
  /** When to give the positions. */
  readonly at?: number | undefined;
  /** The radio range at which to count links. */
  readonly range?: number | undefined;
  /** When to stop counting, if not at the end of the file. */
  readonly until?: number | undefined;
  /** A file of flows, for each of which to tell how long a path exists. */
  readonly traffic?: string | undefined;
}

/** What `inspect --json` prints. A key is there only where it applies. */
export interface Inspection {
  readonly format: Format;
  readonly nodes: readonly string[];
  readonly warnings: readonly string[];
  /** How the columns of a table were read. */
  readonly decisions?: readonly string[] | undefined;
  readonly start?: number | undefined;
  readonly end?: number | undefined;
  /** Distinct pairs. */
  readonly links?: number | undefined;
  readonly flows?: number | undefined;
  readonly bounds?: { readonly min: Position; readonly max: Position } | undefined;
  readonly range?: number | undefined;
  readonly linkChanges?: number | undefined;
  readonly meanDegree?: number | undefined;
  readonly meanLinkLifetime?: number | undefined;
  readonly positions?: Readonly<Record<string, Position>> | undefined;
  readonly traffic?: readonly FlowLine[] | undefined;
}

export interface FlowLine {
  readonly from: string;
  readonly to: string;
  readonly start: number;
  /** Absent if it runs to the end. */
  readonly stop: number | undefined;
  /** Set for a TCP flow, which has no rate or size. */
  readonly type?: "tcp";
  readonly rate?: number;
  readonly size?: number;
  /** The share of its time, within the trace's, in which any path exists. */
  readonly pathShare?: number | undefined;
}

interface Network {
  readonly world: World;
  readonly options: LinkOptions;
}

export async function inspectFiles(
  files: readonly string[],
  options: TraceOptions,
  questions: Questions,
): Promise<Inspection> {
  const { at, until } = questions;
  const place = { file: files[0] ?? "" };
  const trace = await readTrace(files, { ...options, horizon: Math.max(at ?? 0, until ?? 0) });
  const traffic = questions.traffic === undefined ? trace : await readTrace(questions.traffic);
  const { format, nodes, start, end } = trace;
  if (until !== undefined && until <= (start ?? 0))
    throw new InputError(`--until must be after the start, ${start ?? 0} s`, place);
  const network = networkOf(trace, questions);
  if (traffic !== trace && !traffic.flows)
    throw new InputError("--traffic needs a file of flows", { file: questions.traffic ?? "" });
  if (traffic !== trace && !network)
    throw new InputError("--traffic needs links: name movement and give --range", place);
  const warnings = [...new Set([...trace.warnings, ...traffic.warnings]), ...unanswered(trace, questions, network)];
  try {
    const figures = network && connectivity(network.world, network.options);
    return {
      format,
      nodes,
      start,
      end,
      bounds: boundsOf(trace),
      range: trace.tracks && (questions.range ?? trace.range),
      ...figures,
      links: trace.links ? pairsIn(trace) : figures?.links,
      flows: traffic.flows?.length,
      traffic: flowLines(traffic, trace, network, warnings),
      positions: at === undefined ? undefined : positionsAt(trace, at),
      decisions: trace.decisions.length > 0 ? trace.decisions : undefined,
      warnings,
    };
  } catch (error) {
    throw error instanceof TooManyLinks ? new InputError(`${error.message}; try --nodes or --window`, place) : error;
  }
}

/** The file's own links, unless a range is given for its positions. */
function networkOf(trace: Trace, questions: Questions): Network | undefined {
  const { tracks, links, start: from = 0 } = trace;
  const range = questions.range ?? trace.range;
  const world = tracks && range ? { tracks } : links && { tracks: trace.nodes.map(() => fixedAt([0, 0, 0])), links };
  const last = questions.until ?? trace.end ?? from;
  // Just past it, so that a change at the very last time is counted. What has no length is given a second.
  const until = last + (last > from ? Math.max(5e-7, 2 * Number.EPSILON * Math.abs(last)) : 1);
  const present = last > from ? trace.present : undefined;
  return world && { world, options: { from, until, range: range ?? 0, present } };
}

function unanswered(
  { tracks, places }: Trace,
  { at, range, until }: Questions,
  network: Network | undefined,
): string[] {
  return [
    at !== undefined && !tracks && !places && "--at shows nothing, since the file has no positions",
    range !== undefined && !tracks && "--range has no effect, since the file has no movement",
    until !== undefined && !network && "--until has no effect without links to count; give --range",
  ].filter((warning) => warning !== false);
}

function pairsIn({ links = [], nodes }: Trace): number {
  return new Set(links.map(({ from, to }) => Math.min(from, to) * nodes.length + Math.max(from, to))).size;
}

function positionsAt({ nodes, tracks, places, present }: Trace, time: number): Record<string, Position> {
  return Object.fromEntries(
    nodes.flatMap((name, node) => {
      const track = tracks?.[node];
      const position = track ? positionAt(track, time) : places?.[node];
      const isThere = present?.[node]?.some(([start, end]) => start <= time && time < end) ?? true;
      return position && isThere ? [[name, position]] : [];
    }),
  );
}

function flowLines(
  traffic: Trace,
  trace: Trace,
  network: Network | undefined,
  warnings: string[],
): FlowLine[] | undefined {
  const lines = traffic.flows?.map(
    ({ from, to, start, stop, ...load }): FlowLine => ({
      from: traffic.nodes[from] as string,
      to: traffic.nodes[to] as string,
      start,
      stop: Number.isFinite(stop) ? stop : undefined,
      ...("type" in load ? { type: load.type } : { rate: load.rate, size: load.size }),
    }),
  );
  if (!lines || !network) return lines;
  // A number in a file of flows may stand for an id that is a string of digits.
  const places = new Map(
    [...trace.nodes.entries()].flatMap(
      ([node, name]) =>
        [
          [`n${name}`, node],
          [name, node],
        ] as const,
    ),
  );
  const strangers = traffic.nodes.filter((name) => !places.has(name));
  if (strangers.length > 0) warnings.push(`the traffic names nodes that the trace lacks: ${listOf(strangers)}`);
  const { from: first = 0, until } = network.options;
  const timeless = trace.start === undefined;
  const demands = lines.flatMap((line) => {
    const [from, to] = [places.get(line.from), places.get(line.to)];
    const [start, stop] = timeless
      ? [first, until]
      : [Math.max(line.start, first), Math.min(line.stop ?? until, until)];
    return from !== undefined && to !== undefined && start < stop ? [{ line, from, to, start, stop }] : [];
  });
  const shares = pathShares(network.world, network.options, demands);
  const shareOf = new Map(demands.map(({ line }, at) => [line, shares[at]]));
  return lines.map((line) => ({ ...line, pathShare: shareOf.get(line) }));
}
