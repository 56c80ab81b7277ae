import { LIMITS } from "../../base/limits.ts";
import type { TimedLink } from "../../world/world.ts";
import { KeyError, type Path } from "../file/key-error.ts";
import type { LinkBlock } from "../schema/scenario.ts";
import { type RunContext, secondsText } from "./context.ts";
import { endsOf, type Roster } from "./roster.ts";

/** The end of a link that has none. It outlasts the plan, so that a mesh which is kept up stays joined. */
export const NEVER = LIMITS.seconds;

export function listedLinks(blocks: readonly LinkBlock[], roster: Roster, context: RunContext): TimedLink[] {
  const links = blocks.flatMap((block, entry) => {
    const key = ["links", entry];
    const isTwoWay = !("from" in block);
    const pairKey = "between" in block ? [...key, "between"] : key;
    const keyOfEnd = (end: 0 | 1): Path => (isTwoWay ? [...pairKey, end] : [...key, end ? "to" : "from"]);
    const [a, b] = roster.pair(endsOf(block), [keyOfEnd(0), keyOfEnd(1)]);
    const { start, stop: end = Math.max(NEVER, start + 1), loss, delay, jitter, rate = 0 } = block;
    if (end <= start) throw new KeyError([...key, "stop"], `must be after the start, ${secondsText(start)}`);
    if (start >= context.duration) context.warn(`links.${entry} starts at ${secondsText(start)}, when the run is over`);
    const link: TimedLink = { from: a, to: b, start, end, loss, delay, jitter, rate };
    return (isTwoWay ? [link, { ...link, from: b, to: a }] : [link]).map((way) => ({ way, key }));
  });
  const ends = new Map<string, { end: number; key: Path }>();
  for (const { way, key } of links.toSorted((x, y) => x.way.start - y.way.start)) {
    const earlier = ends.get(`${way.from} ${way.to}`);
    if (earlier && earlier.end > way.start) {
      throw new KeyError(
        key,
        `${earlier.key.join(".")} already links ${roster.nameOf(way.from)} to ${roster.nameOf(way.to)} then; remove one, or part them with start and stop`,
      );
    }
    ends.set(`${way.from} ${way.to}`, { end: way.end, key });
  }
  return links.map(({ way }) => way);
}

/** The links that the run can meet, in one fixed order, with the two directions of a pair side by side. */
export function linksWithin(links: readonly TimedLink[], duration: number): TimedLink[] {
  const low = ({ from, to }: TimedLink): number => Math.min(from, to);
  return links
    .filter(({ start, end }) => start < duration && end > Math.max(0, start))
    .map(({ from, to, start, end, loss, delay, jitter, rate }) => ({
      from,
      to,
      start: Math.max(0, start),
      end: Math.min(NEVER, end),
      loss,
      delay,
      jitter,
      rate,
    }))
    .sort((x, y) => x.start - y.start || low(x) - low(y) || x.from + x.to - y.from - y.to || x.from - y.from);
}
