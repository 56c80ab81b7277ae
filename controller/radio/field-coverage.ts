import type { Random } from "../../agent/core/random.ts";
import { LinkEdits } from "../world/link-edits.ts";
import type { Position, Track } from "../world/track.ts";
import { type LinkQuality, PERFECT_LINK } from "../world/world.ts";
import { type Audience, type Coverage, DECODABLE, SENSED } from "./coverage.ts";
import { nakagamiGain, nakagamiLimit, SHADOWING_LIMIT, Shadowing } from "./fading.ts";
import { Motion } from "./motion.ts";
import { fromDecibels, nominalRange, PathLoss, signalAt, toDecibels } from "./propagation.ts";
import { type Radio, radioOfNode } from "./settings.ts";
import { Vicinity } from "./vicinity.ts";

/** Keeps rounding from excluding a node that stands exactly at the range. */
const ROUNDING = 1 + 1e-9;

/** Coverage that follows from positions and the propagation model. */
export class FieldCoverage implements Coverage {
  readonly edits = new LinkEdits();
  private readonly motion: Motion;
  private readonly vicinity: Vicinity;
  private readonly pathLoss: PathLoss;
  private readonly shadowing: Shadowing | undefined;
  private readonly sensitivityDbm: number;
  /** The weakest strength that is sensed. */
  private readonly floor: number;
  /** Each node's power, as a strength. */
  private readonly powers: Float64Array;
  private readonly heights: Float64Array;
  /** The sender's position, then a receiver's. */
  private readonly ends = new Float64Array(6);
  private readonly disc: boolean;
  private readonly varies: boolean;

  constructor(
    tracks: readonly Track[],
    private readonly radio: Radio,
    seed: number,
    private readonly random: Random,
  ) {
    this.pathLoss = new PathLoss(radio);
    this.disc = radio.propagation === "range";
    this.varies = radio.shadowing > 0 || radio.nakagami > 0;
    this.shadowing = radio.shadowing > 0 ? new Shadowing(radio.shadowing, seed) : undefined;
    this.sensitivityDbm = signalAt(radio, radio.range);
    this.floor = fromDecibels(signalAt(radio, radio.sense) - this.sensitivityDbm);
    const radios = tracks.map((_, node) => radioOfNode(radio, node));
    this.powers = Float64Array.from(radios, ({ power }) => ROUNDING * fromDecibels(power - this.sensitivityDbm));
    this.heights = Float64Array.from(radios, ({ height }) => height);
    this.motion = new Motion(tracks);
    this.vicinity = new Vicinity(this.motion, this.furthestReach());
  }

  gather(from: number, time: number, audience: Audience): void {
    const { nodes: near, count } = this.vicinity.around(from, time);
    audience.reset(count);
    const { nodes, strengths } = audience;
    // Each squared distance is read before its place is taken by a strength.
    this.motion.measure(from, near, count, time, strengths);
    const { pathLoss, heights, floor, disc, varies } = this;
    const power = this.powers[from] as number;
    const height = heights[from] as number;
    let kept = 0;
    for (let at = 0; at < count; at++) {
      const node = near[at] as number;
      let strength = power * pathLoss.gain(strengths[at] as number, height * (heights[node] as number));
      if (varies) strength *= this.variation(from, node, time);
      if (strength < floor) continue;
      nodes[kept] = node;
      strengths[kept++] = disc ? (strength >= DECODABLE ? DECODABLE : SENSED) : strength;
    }
    audience.count = kept;
  }

  signalDbm(strength: number): number | undefined {
    return this.disc ? undefined : this.sensitivityDbm + toDecibels(strength);
  }

  quality(from: number, to: number): LinkQuality {
    return this.edits.over(from, to, PERFECT_LINK);
  }

  slowestRate(from: number, time: number): number {
    const { ends, motion } = this;
    const edits = this.edits.from(from);
    let slowest = Number.POSITIVE_INFINITY;
    if (!edits) return slowest;
    motion.locate(from, time, ends, 0);
    for (const [to, { rate }] of edits) {
      if (!rate) continue;
      motion.locate(to, time, ends, 3);
      const metres = Math.hypot(...[0, 1, 2].map((axis) => (ends[axis] as number) - (ends[axis + 3] as number)));
      if (metres <= ROUNDING * nominalRange(this.radio, from, to)) slowest = Math.min(slowest, rate);
    }
    return slowest;
  }

  move(node: number, time: number, to: Position): void {
    this.motion.move(node, time, to);
    this.vicinity.invalidate();
  }

  private variation(from: number, to: number, time: number): number {
    const { ends, motion, shadowing } = this;
    const { nakagami } = this.radio;
    const fading = nakagami > 0 ? nakagamiGain(nakagami, this.random) : 1;
    if (!shadowing) return fading;
    motion.locate(from, time, ends, 0);
    motion.locate(to, time, ends, 3);
    return fading * fromDecibels(shadowing.decibels(from, to, ends));
  }

  private furthestReach(): number {
    const { shadowing, nakagami } = this.radio;
    const greatest = (values: Float64Array): number => values.reduce((a, b) => Math.max(a, b), Number.MIN_VALUE);
    const luck = fromDecibels(SHADOWING_LIMIT * shadowing) * (nakagami > 0 ? nakagamiLimit(nakagami) : 1);
    return this.pathLoss.distance(this.floor / (greatest(this.powers) * luck), greatest(this.heights) ** 2);
  }
}
