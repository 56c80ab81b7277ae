import { type Flow, MAX_FLOW_SIZE, MIN_FLOW_SIZE } from "../../../agent/core/flow.ts";
import { seededRandom } from "../../../agent/core/random.ts";
import { MAX_PROBES, type PingProbe, type Probe, type TcpProbe } from "../../../agent/probes/probe.ts";
import { InputError } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { drawShare, uniform } from "../../world/draws.ts";
import { KeyError } from "../file/key-error.ts";
import { expectationsOf } from "../schema/expect.ts";
import {
  type FileTraffic,
  type ListedTraffic,
  MAX_PLANNED_FLOWS,
  type ProbeTraffic,
  type RandomTraffic,
  type Traffic,
} from "../schema/traffic.ts";
import { type RunContext, secondsText } from "./context.ts";
import { type Keyed, keyed } from "./judgeable.ts";
import type { PlannedEvent } from "./plan.ts";
import { randomPairs } from "./random-pairs.ts";
import type { Roster } from "./roster.ts";
import { eventsIn, traceAt } from "./traces.ts";

type Key = readonly ["traffic", number];
type Packets = Pick<Flow, "rate" | "size" | "tos" | "jitter">;
/** A flow before it is fitted into the run. */
type Draft = Omit<Flow, "id"> | Omit<TcpProbe, "id"> | Omit<PingProbe, "id">;

const DEFAULT_PACKETS: Packets = { rate: 4, size: 512, tos: 0, jitter: 0 };

/** How many packets a flow sends; with jitter, on average. */
export function packetCount({ start, stop, rate }: Pick<Flow, "start" | "stop" | "rate">): number {
  return Math.ceil((stop - 1e-9 - start) * rate);
}

/** The flows of the run, what is expected of single ones, and the events that their files bring. */
export async function flowsOf(
  entries: readonly Traffic[],
  roster: Roster,
  run: RunContext,
): Promise<{ flows: Flow[]; probes: Probe[]; expect: Keyed[]; events: PlannedEvent[] }> {
  const flows: Flow[] = [];
  const probes: Probe[] = [];
  const ofFlows: Keyed[] = [];
  const ofProbes: Keyed[] = [];
  const events: PlannedEvent[][] = [];
  let packets = 0;
  for (const [at, entry] of entries.entries()) {
    const key: Key = ["traffic", at];
    const brought =
      "file" in entry
        ? await filed(entry, key, roster, run)
        : { drafts: draftsOf(entry, key, roster, run), events: [] };
    events.push(brought.events);
    const kept = withinRun(brought.drafts, key, run);
    const judged = kept.filter((draft) => "type" in draft === isProbe(entry));
    if (entry.expect && judged.length === 0)
      throw new KeyError(
        [...key, "expect"],
        "no flow of this entry is in the run; start it earlier, or lengthen the run",
        true,
      );
    for (const draft of kept) {
      const label = `${roster.nameOf(draft.from)} to ${roster.nameOf(draft.to)}`;
      if ("rate" in draft) packets += packetCount(draft);
      if ("type" in draft) {
        const probe = probes.push({ id: probes.length, ...draft }) - 1;
        const about = { probe, label: `${draft.type} ${label}` };
        if (isProbe(entry)) ofProbes.push(...keyed(expectationsOf(entry.expect, about), key));
      } else {
        const { from, to, start, stop, rate, size, tos, jitter } = draft;
        const flow = flows.push({ id: flows.length, from, to, start, stop, rate, size, tos, jitter }) - 1;
        if (entry.expect) ofFlows.push(...keyed(expectationsOf(entry.expect, { flow, label }), key));
      }
    }
    if (flows.length > MAX_PLANNED_FLOWS) throw tooManyFlows(key);
    if (probes.length > MAX_PROBES)
      throw new KeyError(key, "brings the run over the limit of 10,000 TCP and ping flows; ask for fewer");
    if (packets > LIMITS.packets) {
      throw new KeyError(
        key,
        `brings the run to ${packets.toLocaleString("en-US")} packets, over the limit of 100 million; lower the rate, or shorten the run`,
      );
    }
  }
  return { flows, probes, expect: ofFlows.concat(ofProbes), events: events.flat() };
}

function isProbe(entry: Traffic): entry is ProbeTraffic {
  return entry.type === "tcp" || entry.type === "ping";
}

function draftsOf(entry: Exclude<Traffic, FileTraffic>, key: Key, roster: Roster, run: RunContext): Draft[] {
  if (isProbe(entry)) return [probed(entry, key, roster)];
  return "random" in entry ? drawn(entry, key, roster, run) : [{ ...endsOf(entry, key, roster), ...packetsOf(entry) }];
}

function withinRun(drafts: readonly Draft[], key: Key, run: RunContext): Draft[] {
  const kept = drafts
    .map((draft) => ({ ...draft, start: Math.max(0, draft.start), stop: Math.min(draft.stop, run.duration) }))
    .filter(({ start, stop }) => start < stop);
  if (kept.length < drafts.length) {
    const which =
      drafts.length === 1 ? "the flow falls" : `${drafts.length - kept.length} of ${drafts.length} flows fall`;
    run.warn(`${key.join(".")}: ${which} outside the run's ${secondsText(run.duration)}, and will send nothing`);
  }
  return kept;
}

function tooManyFlows(key: Key): KeyError {
  return new KeyError(key, "brings the run over the limit of 1 million flows; ask for fewer");
}

function packetsOf(entry: Exclude<Traffic, ProbeTraffic>, defaults: Packets = DEFAULT_PACKETS): Packets {
  const {
    size = defaults.size,
    tos = defaults.tos,
    jitter = defaults.jitter,
    rate = { packets: defaults.rate },
  } = entry;
  return { rate: "bits" in rate ? rate.bits / (8 * size) : rate.packets, size, tos, jitter };
}

function checkEnd(entry: Exclude<Traffic, FileTraffic>, key: Key, latestStart: number, earliestStop = Infinity): void {
  if (entry.stop !== undefined && entry.duration !== undefined)
    throw new KeyError([...key, "duration"], "stop is also given; keep one of the two", true);
  if (earliestStop <= latestStart)
    throw new KeyError([...key, "stop"], `must be after the start, ${secondsText(latestStart)}`);
}

function endsOf(
  entry: ListedTraffic | ProbeTraffic,
  key: Key,
  roster: Roster,
): Pick<Flow, "from" | "to" | "start" | "stop"> {
  const [from, to] = roster.pair(
    [entry.from, entry.to],
    [
      [...key, "from"],
      [...key, "to"],
    ],
  );
  const { start, duration = Infinity, stop = start + duration } = entry;
  checkEnd(entry, key, start, stop);
  return { from, to, start, stop };
}

function probed(entry: ProbeTraffic, key: Key, roster: Roster): Draft {
  const ends = { ...endsOf(entry, key, roster), tos: entry.tos ?? 0 };
  if (entry.type === "ping") return { type: "ping", ...ends, rate: entry.rate, size: entry.size };
  const { bytes, congestion, expect } = entry;
  if (expect?.completion && !bytes)
    throw new KeyError(
      [...key, "expect", "completion"],
      'needs an amount to complete; add one, as in "bytes: 1MB"',
      true,
    );
  if (ends.tos % 4 !== 0)
    throw new KeyError([...key, "tos"], "sets the two low bits, which TCP keeps for ECN; use a multiple of 4");
  return { type: "tcp", ...ends, ...(bytes && { bytes }), ...(congestion && { congestion }) };
}

/** Pairs, times and marks have streams of their own, so that varying one leaves the others as they were. */
function drawn(entry: RandomTraffic, key: Key, roster: Roster, { seed, duration }: RunContext): Draft[] {
  checkEnd(entry, key, entry.start[1], entry.stop?.[0]);
  if (entry.tosShare !== undefined && !entry.tos)
    throw new KeyError([...key, "tosShare"], 'has no mark to give; add one, such as "tos: 0x20"', true);
  const { random: count, sources, destinations, redraw = Infinity } = entry;
  const pool = (end: "from" | "to"): number[] =>
    entry[end] ? roster.some(entry[end], [...key, end]) : [...roster.members.keys()];
  const request = { count, sources, destinations, from: pool("from"), to: pool("to") };
  const packets = packetsOf(entry);
  const marked = drawShare(seededRandom(seed, "marks", key[1]), count, entry.tosShare ?? 1);
  const clock = seededRandom(seed, "times", key[1]);
  const times = Array.from({ length: count }, () => {
    const start = uniform(clock, entry.start);
    const end = uniform(clock, entry.stop ?? entry.duration ?? [0, 0]);
    const stop = entry.stop ? end : entry.duration ? start + end : Infinity;
    return { start, stop, rounds: Math.max(1, Math.ceil((Math.min(stop, duration) - start) / redraw)) };
  });
  const rounds = times.reduce((most, flow) => Math.max(most, flow.rounds), 0);
  if (rounds * count > MAX_PLANNED_FLOWS) throw tooManyFlows(key);
  return Array.from({ length: rounds }, (_, round) =>
    randomPairs(request, seededRandom(seed, "pairs", key[1], round), key).flatMap(([from, to], flow): Draft[] => {
      const whole = times[flow] as (typeof times)[number];
      if (round >= whole.rounds) return [];
      const start = round === 0 ? whole.start : whole.start + round * redraw;
      const stop = Math.min(whole.stop, whole.start + (round + 1) * redraw);
      return [{ from, to, start, stop, ...packets, tos: marked.has(flow) ? packets.tos : 0 }];
    }),
  ).flat();
}

async function filed(
  entry: FileTraffic,
  key: Key,
  roster: Roster,
  run: RunContext,
): Promise<{ drafts: Draft[]; events: PlannedEvent[] }> {
  const { type: only, rate: _rate, size: _size, tos: _tos, jitter: _jitter, expect: _expect, ...block } = entry;
  const trace = await traceAt(key, block, run.duration, run);
  const file = run.pathOf(entry.file[0] as string, [...key, "file"]);
  const pastTheLast = `n${roster.members.length}`;
  const drafts = (trace.flows ?? []).flatMap((flow): Draft[] => {
    const place = { file, line: flow.line };
    const names = [trace.nodes[flow.from], trace.nodes[flow.to]] as [string, string];
    const [from, to] = names.map((name) => roster.find(name));
    if (from === undefined || to === undefined) {
      const stranger = names[from === undefined ? 0 : 1];
      if (trace.format !== "ns2-traffic" || stranger !== pastTheLast)
        throw new InputError(roster.unknown(stranger), place);
      run.warn(
        `${entry.file[0]}:${flow.line}: a flow names ${stranger}, one past the last node as cbrgen may, and is left out`,
      );
      return [];
    }
    if (from === to) throw new InputError(`both ends are ${names[0]}; name two different nodes`, place);
    if ("type" in flow) {
      return only ? [] : [{ type: "tcp", from, to, start: flow.start, stop: flow.stop, tos: 0 }];
    }
    const packets = packetsOf(entry, flow);
    if (packets.size < MIN_FLOW_SIZE || packets.size > MAX_FLOW_SIZE) {
      throw new InputError(
        `a size of ${packets.size}B is not from ${MIN_FLOW_SIZE}B to ${MAX_FLOW_SIZE}B; change it, or put a size beside "file"`,
        place,
      );
    }
    return [{ from, to, start: flow.start, stop: flow.stop, ...packets }];
  });
  const events = eventsIn(trace, roster, run.duration);
  if (events.length > 0)
    run.warn(`${entry.file[0]} also turns nodes off and on, which the run follows as crashes and restarts`);
  return { drafts, events };
}
