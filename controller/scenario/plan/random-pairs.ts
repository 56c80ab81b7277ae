import type { Random } from "../../../agent/core/random.ts";
import { below, shuffled } from "../../world/draws.ts";
import { KeyError, type Path } from "../file/key-error.ts";

export interface PairRequest {
  readonly count: number;
  /** The nodes that may send, and that may receive. */
  readonly from: readonly number[];
  readonly to: readonly number[];
  /** How many different nodes must send, and receive. */
  readonly sources?: number | undefined;
  readonly destinations?: number | undefined;
}

/**
 * Different ordered pairs of different nodes. Sources take turns, and so do destinations if their number is chosen.
 * Asking for more pairs leaves the earlier ones as they were.
 */
export function randomPairs(request: PairRequest, random: Random, key: Path): [from: number, to: number][] {
  const { count } = request;
  if (count === 0) return [];
  const [sources, destinations] = endsOf(request, random, key);
  const receiving = new Set(destinations);
  const capacity = sources.length * destinations.length - sources.filter((node) => receiving.has(node)).length;
  if (count > capacity)
    throw new KeyError(
      [...key, "random"],
      `these nodes make only ${capacity} different pairs; ask for fewer flows, or allow more nodes`,
    );

  const pairs: [number, number][] = [];
  const taken = new Map(sources.map((node) => [node, new Set([node])]));
  const idle = new Set(request.destinations === undefined ? [] : destinations);
  for (let turn = 0; pairs.length < count; turn++) {
    const from = sources[turn % sources.length] as number;
    const used = taken.get(from) as Set<number>;
    if (used.size === destinations.length + Number(!receiving.has(from))) continue;
    let to: number | undefined;
    for (const node of idle) {
      if (used.has(node)) continue;
      to = node;
      break;
    }
    if (request.destinations !== undefined) to ??= destinations[pairs.length % destinations.length];
    while (to === undefined || used.has(to)) to = destinations[below(random, destinations.length)];
    used.add(to);
    idle.delete(to);
    pairs.push([from, to]);
  }
  if (idle.size > 0)
    throw new KeyError(
      [...key, "destinations"],
      "cannot be met, since no node sends to itself; lower it, or allow more sources",
    );
  return pairs;
}

function endsOf(request: PairRequest, random: Random, key: Path): [sources: number[], destinations: number[]] {
  const without = (nodes: number[], others: readonly number[]): number[] =>
    others.length === 1 ? nodes.filter((node) => node !== others[0]) : nodes;
  const first = (nodes: number[], name: "sources" | "destinations"): number[] => {
    const wanted = request[name];
    const most = Math.min(nodes.length, request.count);
    if (wanted === undefined || wanted <= most) return nodes.slice(0, wanted);
    throw new KeyError(
      [...key, name],
      `can be at most ${most}, with ${request.count} flows and ${nodes.length} nodes to choose from`,
    );
  };
  const senders = shuffled(random, request.from);
  const destinations = first(without(shuffled(random, request.to), senders), "destinations");
  // Nodes that receive are the last to send, and in an order that keeps each from meeting its own turn to receive.
  const receiving = new Set(request.destinations === undefined ? [] : destinations);
  const sending = new Set(senders);
  const both = [...receiving].filter((node) => sending.has(node));
  const ordered = [...senders.filter((node) => !receiving.has(node)), ...both.slice(1), ...both.slice(0, 1)];
  return [first(without(ordered, destinations), "sources"), destinations];
}
