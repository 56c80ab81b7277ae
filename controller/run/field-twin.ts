import type { RadioEvent, TelemetryEvent } from "../../agent/core/events.ts";
import { listOf } from "../base/suggest.ts";
import type { LinkLayer, LinkLayerParts } from "../radio/link-layer.ts";
import { phyOf } from "../radio/phy.ts";
import { createWifi } from "../radio/wifi.ts";
import { observedLinks } from "../results/calibration/observed-links.ts";
import { isSurveyed, LONGEST_GAP, recordedTracks } from "../results/calibration/recorded-tracks.ts";
import type { MediumKind, Plan } from "../scenario/plan/plan.ts";
import { type Track, WAYPOINT } from "../world/track.ts";
import { PERFECT_LINK, type TimedLink } from "../world/world.ts";
import { type LinkModel, modelOf } from "./simulate.ts";

/** What to simulate for a run on the air. */
export interface FieldTwin {
  readonly plan: Plan;
  /** The one that comes nearest. */
  readonly medium: MediumKind;
  readonly model: LinkModel;
  readonly warnings: readonly string[];
}

/** Radios on one table all sense each other, whatever the mask lets them hear. */
const ONE_TABLE = 1e8;

/** The twin follows what the run's own events say of its interfaces, positions and links. */
export function fieldTwin(given: Plan, events: () => Iterable<TelemetryEvent>): FieldTwin {
  const planned = withoutEditedRates(given);
  const found = firstRadio(events());
  if (!found)
    return {
      plan: planned,
      medium: "radio",
      model: modelOf("radio"),
      warnings: ["no device said what its interface was"],
    };
  const { plan, warnings } = found.topology === "scenario" ? masked(planned) : followed(planned, found, events);
  if (found.kind === "wired") return { plan, medium: "kernel", model: modelOf("kernel"), warnings };
  const { bitrate = plan.radio.bitrate } = found;
  const remedy = found.adaptiveBitrate ? "set radio.bitrate to the rate that iw shows" : "set wifi.bitrate";
  if (found.bitrate === undefined)
    warnings.push(
      `the drivers chose their bit rates, and the twin takes the scenario's ${bitrate / 1e6} Mbit/s; ${remedy}`,
    );
  const radio = { ...plan.radio, rts: false, purge: false, bitrate, basicRate: phyOf(bitrate).rates[0] as number };
  const model = { links: found.notices ? createWifi : withoutNotices, notices: false };
  return { plan: { ...plan, radio }, medium: "radio", model, warnings };
}

/** Why nothing can stand for a run on the air, if nothing can. */
export function whyNoFieldTwin({ nodes }: Plan, events: Iterable<TelemetryEvent>): string | undefined {
  let radios = 0;
  for (const event of events) {
    if (event.type !== "radio") continue;
    if (event.relay) return "the routing of its relays is not known";
    if (++radios === nodes.length) break;
  }
  return undefined;
}

function firstRadio(events: Iterable<TelemetryEvent>): RadioEvent | undefined {
  for (const event of events) if (event.type === "radio") return event;
  return undefined;
}

interface Stage {
  readonly plan: Plan;
  readonly warnings: string[];
}

function masked(plan: Plan): Stage {
  // A daemon's only mask is its firewall, which opens or closes a link and no more.
  const isPlain = ({ from, to }: TimedLink): boolean => [from, to].some((node) => plan.nodes[node]?.routing.daemon);
  const links = plan.world.links?.map((link) => ({ ...link, ...(isPlain(link) && PERFECT_LINK), rate: 0 }));
  const radio = { ...plan.radio, sense: Math.max(ONE_TABLE, plan.radio.range), shadowing: 0, nakagami: 0 };
  return { plan: { ...plan, radio, world: { ...plan.world, links } }, warnings: [] };
}

/** The masks impose no rates. */
function withoutEditedRates(plan: Plan): Plan {
  const events = plan.events.map((event) =>
    event.type === "link" ? { ...event, changes: { ...event.changes, rate: 0 } } : event,
  );
  return { ...plan, events };
}

function followed(planned: Plan, { topology }: RadioEvent, events: () => Iterable<TelemetryEvent>): Stage {
  const plan = { ...planned, events: planned.events.filter(({ type }) => type !== "move") };
  const tracks = recordedTracks(plan.nodes.length, events());
  const namesWhere = (holds: (track: Track) => boolean): string[] =>
    plan.nodes.flatMap(({ name }, node) => (holds(tracks[node] ?? []) ? name : []));
  const lost = namesWhere((track) => track.length === 0);
  if (topology === "gps" && lost.length === 0) {
    const vague = namesWhere((track) => hasGap(track, plan.duration));
    const warning = `${listOf(vague)}: over ${LONGEST_GAP} s with no fix, in which the twin's position is a guess`;
    return { plan: { ...plan, world: { tracks } }, warnings: vague.length > 0 ? [warning] : [] };
  }
  const world = { tracks: plan.world.tracks, links: observedLinks(plan, events()) };
  const warning = `${listOf(lost)}: no fix in the whole run, so the twin follows the links that were observed`;
  return { plan: { ...plan, world }, warnings: topology === "gps" ? [warning] : [] };
}

function hasGap(track: Track, duration: number): boolean {
  const times = [0, ...track.filter((_, at) => at % WAYPOINT === 0), duration];
  return !isSurveyed(track) && times.some((t, at) => t - (times[at - 1] ?? 0) > LONGEST_GAP);
}

/** 802.11 under a driver that keeps quiet about the frames that it gives up. */
function withoutNotices<Payload>(parts: LinkLayerParts<Payload>): LinkLayer<Payload> {
  const { listener } = parts;
  const links = createWifi<Payload>({
    ...parts,
    listener: {
      received: (...arrival) => listener.received(...arrival),
      failed: (node, to, payload, failure) => failure === "queue-full" && listener.failed(node, to, payload, failure),
    },
  });
  return {
    notices: false,
    send: (...frame) => links.send(...frame),
    apply: (change) => links.apply(change),
    waiting: () => links.waiting(),
  };
}
