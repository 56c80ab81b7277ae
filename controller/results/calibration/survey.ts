import type { RadioEvent } from "../../../agent/core/events.ts";
import { InputError } from "../../base/errors.ts";
import { listOf } from "../../base/suggest.ts";
import { toDecibels } from "../../radio/propagation.ts";
import { radioOfNode } from "../../radio/settings.ts";
import type { Plan } from "../../scenario/plan/plan.ts";
import { linkOptionsOf } from "../../scenario/plan/reach.ts";
import { Overlay } from "../../world/links.ts";
import { type Position, positionAt, type Track, WAYPOINT, waypointAt } from "../../world/track.ts";
import type { Run } from "../store/open-run.ts";
import { isSurveyed, LONGEST_GAP, recordedTracks } from "./recorded-tracks.ts";

/** The mean signal of the frames that one node heard from another in one sample, and where both then were. */
export interface Reading {
  readonly from: number;
  readonly to: number;
  readonly ends: readonly [Position, Position];
  /** Metres that the two moved in that time, together. */
  readonly moved: number;
  readonly signalDbm: number;
  /** The sender's transmit power, less that of most nodes. */
  readonly advantage: number;
}

export interface Survey {
  readonly readings: readonly Reading[];
  /** The nodes whose readings are left out, because their radios give one signal for all neighbours. */
  readonly shared: readonly string[];
  /** How many samples the run had. */
  readonly samples: number;
  /** Hertz, and bits per second, where they are known. */
  readonly frequency: number;
  readonly bitrate: number | undefined;
}

export const ONE_SIGNAL = "the driver gives one value for all of them";
/** So many pairs of readings, at distances that differ by this factor, show whether the nearer is the stronger. */
const COMPARED = { pairs: 20, ratio: 2 };
/** A path-loss exponent far below that of any place. */
const FLAT = 0.3;

/** The signals of a run with the distances that caused them: recorded ones on the air, and otherwise the scenario's. */
export function surveyOf(run: Run): Survey {
  const { plan, folder } = run;
  const refuse = (reason: string): InputError => new InputError(reason, { file: folder });
  if (!plan) throw refuse("its plan.json is missing or damaged, so its nodes are not known");
  const onAir = run.summary.medium === "air";
  const radios = new Map<number, RadioEvent>();
  if (onAir) for (const event of run.events()) if (event.type === "radio") radios.set(event.node, event);
  const tracks = onAir ? recordedTracks(plan.nodes.length, run.events()) : plannedTracks(plan);
  if (tracks.filter((track) => track.length > 0).length < 2) {
    const remedy = onAir ? "give at least two devices a gps: in the testbed file" : "its scenario lists links instead";
    throw refuse(`the run has no positions to take distances from; ${remedy}`);
  }
  const powers = plan.nodes.map((_, node) =>
    onAir ? radios.get(node)?.powerDbm : radioOfNode(plan.radio, node).power,
  );
  const known = powers.filter((power) => power !== undefined).sort((a, b) => a - b);
  const usual = known[known.length >> 1] ?? 0;
  const placeOf = (node: number, time: number): Position | undefined => {
    const track = tracks[node] ?? [];
    return track.length > 0 && (!onAir || hasFixNear(track, time)) ? positionAt(track, time) : undefined;
  };
  const movedBy = (node: number, until: number): number =>
    distanceBetween(positionAt(tracks[node] ?? [], until - plan.sample), positionAt(tracks[node] ?? [], until));
  const samples: Reading[][] = [];
  for (const event of run.events()) {
    if (event.type !== "heard") continue;
    const time = event.t - plan.sample / 2;
    const readings: Reading[] = [];
    samples.push(readings);
    for (const [from, , signalDbm] of event.neighbours) {
      const [sender, receiver] = [placeOf(from, time), placeOf(event.node, time)];
      if (typeof signalDbm !== "number" || !sender || !receiver) continue;
      const advantage = (powers[from] ?? usual) - usual;
      const moved = movedBy(from, event.t) + movedBy(event.node, event.t);
      readings.push({ moved, from, to: event.node, ends: [sender, receiver], signalDbm, advantage });
    }
  }
  const sharing = new Set(onAir ? nodesWithOneSignal(samples) : []);
  for (const { node, sharedSignal } of radios.values()) if (sharedSignal) sharing.add(node);
  const shared = plan.nodes.flatMap(({ name }, node) => (sharing.has(node) ? name : []));
  const readings = samples.flat().filter(({ to }) => !sharing.has(to));
  if (readings.length === 0 && shared.length > 0) {
    const remedy = "record a run on radios that measure each one, such as USB adapters with a mac80211 driver";
    throw refuse(`the signal at ${listOf(shared)} is not per neighbour: ${ONE_SIGNAL}; ${remedy}`);
  }
  if (readings.length === 0) {
    const why = plan.sample === 0 ? "its scenario has telemetry.sample: 0" : "its medium or its drivers measure none";
    throw refuse(`the run has no signal strength from a known position: ${why}`);
  }
  const [found] = radios.values();
  const { frequency = plan.radio.frequency, bitrate } = found ?? plan.radio;
  return { readings, shared, samples: run.figures.duration / plan.sample, frequency, bitrate };
}

/** For drivers that are not known for it: nodes at which, in the same sample, near and far neighbours sound alike. */
function nodesWithOneSignal(samples: readonly (readonly Reading[])[]): number[] {
  const byNode = new Map<number, { pairs: number; fall: number; span: number }>();
  for (const sample of samples) {
    const inOrder = sample.toSorted((a, b) => distanceBetween(...a.ends) - distanceBetween(...b.ends));
    const [near, far] = [inOrder[0], inOrder.at(-1)];
    if (!near || !far) continue;
    const ratio = distanceBetween(...far.ends) / Math.max(distanceBetween(...near.ends), 1);
    if (ratio < COMPARED.ratio) continue;
    const { pairs = 0, fall = 0, span = 0 } = byNode.get(near.to) ?? {};
    // What the senders' powers add is left in: one value for all has none of it.
    const lead = near.signalDbm - far.signalDbm;
    byNode.set(near.to, { pairs: pairs + 1, fall: fall + lead, span: span + toDecibels(ratio) });
  }
  const isFlat = ({ pairs = 0, fall = 0, span = 0 }): boolean =>
    pairs >= COMPARED.pairs && Math.abs(fall) < FLAT * span;
  return [...byNode].flatMap(([node, sums]) => (isFlat(sums) ? node : []));
}

export function distanceBetween(a: Position, b: Position): number {
  return Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

function plannedTracks(plan: Plan): readonly Track[] {
  return plan.world.links ? [] : new Overlay(plan.world, linkOptionsOf(plan)).tracks;
}

function hasFixNear(track: Track, time: number): boolean {
  const at = waypointAt(track, time);
  const [before = 0, after = Number.POSITIVE_INFINITY] = [track[at], track[at + WAYPOINT]];
  return isSurveyed(track) || (before <= time && after - before <= LONGEST_GAP) || Math.abs(time - before) <= 1;
}
