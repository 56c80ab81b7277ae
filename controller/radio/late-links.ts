import { type Random, seededRandom } from "../../agent/core/random.ts";
import type { LinkLayer, LinkLayerParts } from "./link-layer.ts";

/**
 * How late the hosts of a real run passed its frames on. Each list has the seconds at evenly spaced quantiles, and is
 * empty where nothing was measured. It is plain data.
 */
export interface HostLateness {
  /** From a node into the medium. */
  readonly sending: readonly number[];
  /** From the medium to a node. */
  readonly receiving: readonly number[];
}

type CreateLinks = <Payload>(parts: LinkLayerParts<Payload>) => LinkLayer<Payload>;

/**
 * Links whose frames are as late as a real run's were. Each frame has a draw of its own, since lateness does not just
 * add to a delay: a relay that is late finds the channel idle and skips its backoff. No frame overtakes another.
 */
export function withLateness(create: CreateLinks, lateness: HostLateness): CreateLinks {
  return <Payload>(parts: LinkLayerParts<Payload>): LinkLayer<Payload> => {
    const { clock, listener } = parts;
    const random = seededRandom("lateness", parts.random());
    const laneOf = (quantiles: readonly number[]): ((node: number, action: () => void) => void) => {
      const last: number[] = [];
      return (node, action) => {
        if (quantiles.length === 0) return action();
        last[node] = Math.max(last[node] ?? 0, clock.now() + drawFrom(quantiles, random));
        clock.at(last[node], action);
      };
    };
    const [sendLate, receiveLate] = [laneOf(lateness.sending), laneOf(lateness.receiving)];
    const links = create<Payload>({
      ...parts,
      listener: {
        received: (node, ...arrival) => receiveLate(node, () => listener.received(node, ...arrival)),
        failed: (node, ...failure) => receiveLate(node, () => listener.failed(node, ...failure)),
      },
    });
    return {
      notices: links.notices,
      send: (from, ...frame) => sendLate(from, () => links.send(from, ...frame)),
      apply: (change) => links.apply(change),
      waiting: () => links.waiting(),
    };
  };
}

function drawFrom(quantiles: readonly number[], random: Random): number {
  return quantiles[Math.floor(random() * quantiles.length)] as number;
}
