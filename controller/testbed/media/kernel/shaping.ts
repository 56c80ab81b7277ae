import { virtualMac } from "../../../../agent/linux/link/frames.ts";
import { formatMac } from "../../../../agent/linux/wifi/mask-rules.ts";
import { addressOf } from "../../../../agent/routing/address.ts";
import { BURST } from "../../../radio/wired.ts";
import type { LinkQuality, TimedLink } from "../../../world/world.ts";
import { portOf } from "./bridge.ts";

/** A direction that has a rate or a delay at some time in the run. */
export interface Lane {
  readonly from: number;
  readonly to: number;
  delays: boolean;
  limits: boolean;
  /** What tc was last told, or is to start with. */
  quality: LinkQuality;
}

const UNLIMITED = "rate 100gbit burst 16mb cburst 16mb";
/** Frames that netem may hold. They are on the link, not waiting for it, so this must never be what limits them. */
const IN_FLIGHT = 1_000_000;

export const laneKey = ({ from, to }: { from: number; to: number }): string => `${from}>${to}`;

export function lanesOf(links: readonly TimedLink[]): Map<string, Lane> {
  const lanes = new Map<string, Lane>();
  for (const link of links.toSorted((a, b) => a.start - b.start)) {
    const delays = link.delay > 0 || link.jitter > 0;
    if (!delays && link.rate === 0) continue;
    const lane = lanes.get(laneKey(link)) ?? { from: link.from, to: link.to, delays, limits: false, quality: link };
    lane.delays ||= delays;
    lane.limits ||= link.rate > 0;
    lanes.set(laneKey(link), lane);
  }
  return lanes;
}

/**
 * The tc commands that make the lanes. Each receiver's port has an HTB with a class for each sender. Under the class
 * comes netem, if the lane ever delays; then the rate; then the queue that waits for the rate. A lane that is among
 * the `existing` is made anew, and loses the frames that it holds.
 */
export function layOut(lanes: readonly Lane[], queue: number, speed = 1, existing: readonly Lane[] = []): string[] {
  const ports = [...new Set(lanes.map(({ to }) => to))].filter((port) => !existing.some(({ to }) => to === port));
  const remade = new Set(existing.map(laneKey));
  const roots = ports.map((to) => `qdisc add dev ${portOf(to)} root handle 1: htb`);
  return roots.concat(
    lanes.flatMap((lane) => {
      const { dev, sender, netem, inner, limiter } = namesOf(lane);
      const mac = formatMac(virtualMac(addressOf(lane.from)));
      const senderClass = `${dev} parent 1: classid ${sender} htb ${UNLIMITED} quantum 4096`;
      const lines = remade.has(laneKey(lane))
        ? [`qdisc del ${dev} parent ${sender}`, `class change ${senderClass}`]
        : [
            `class add ${senderClass}`,
            `filter add ${dev} parent 1: protocol all prio 1 u32 match ether src ${mac} flowid ${sender}`,
          ];
      if (lane.delays) lines.push(`qdisc add ${dev} parent ${sender} handle ${netem} netem limit ${IN_FLIGHT}`);
      if (lane.delays && lane.limits) {
        lines.push(`qdisc add ${dev} parent ${netem}1 handle ${inner} htb default 1`);
        lines.push(`class add ${dev} parent ${inner} classid ${limiter} htb ${UNLIMITED} quantum 4096`);
      }
      if (lane.limits) lines.push(`qdisc add ${dev} parent ${limiter} pfifo limit ${queue}`);
      return [...lines, ...tune(lane, speed)];
    }),
  );
}

/** The tc commands that give a lane its quality, where experiment time runs at `speed` times the kernel's. */
export function tune(lane: Lane, speed: number): string[] {
  const { dev, sender, netem, limiter } = namesOf(lane);
  const { rate, delay, jitter } = lane.quality;
  const time = (seconds: number): string => `${Math.round((1e6 * seconds) / speed)}us`;
  const burst = Math.max(1, Math.round((rate * BURST) / 8));
  const limit = `rate ${Math.max(8, Math.round(rate * speed))}bit burst ${burst}b cburst ${burst}b`;
  const delaying = `qdisc change ${dev} parent ${sender} handle ${netem} netem limit ${IN_FLIGHT}`;
  return [
    ...(lane.delays ? [`${delaying} delay ${time(delay)} ${time(jitter)}`] : []),
    ...(lane.limits ? [`class change ${dev} classid ${limiter} htb ${rate > 0 ? limit : UNLIMITED} quantum 4096`] : []),
  ];
}

function namesOf({ from, to, delays }: Lane): Record<"dev" | "sender" | "netem" | "inner" | "limiter", string> {
  const hex = (base: number): string => (base + from).toString(16);
  const sender = `1:${hex(1)}`;
  const inner = `${hex(0x2000)}:`;
  return { dev: `dev ${portOf(to)}`, sender, netem: `${hex(0x1000)}:`, inner, limiter: delays ? `${inner}1` : sender };
}
