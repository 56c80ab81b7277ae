import { AddressIndex } from "../address-index.ts";
import type { Address } from "../host.ts";
import { etxOf, type LinkMeter } from "./link-quality.ts";
import type { Neighbour } from "./neighbourhood.ts";
import { WILL_ALWAYS, WILL_NEVER } from "./packets.ts";

/** What the heuristic needs to know of a symmetric neighbour. */
export interface Relay {
  readonly address: Address;
  readonly willingness: number;
  readonly twoHop: { readonly addresses: readonly Address[] };
}

/** A strict two-hop neighbour: a member of N2. */
interface Target {
  /** The neighbours that could cover it. */
  offers: number;
  /** The chosen ones that do. */
  covers: number;
}

interface Candidate {
  readonly address: Address;
  readonly willingness: number;
  /** Their number is the RFC's D(y). */
  readonly targets: readonly Target[];
}

/** The nodes within two hops. It is filled anew for each choice, and kept only for its room. */
const known = new AddressIndex();

/** The heuristic of RFC 3626, 8.3.1, with the MPR_COVERAGE of 16.2. `neighbours` are the symmetric ones. */
export function selectMprs(self: Address, neighbours: readonly Relay[], coverage: number): Set<Address> {
  const candidates = candidatesAmong(self, neighbours);
  const chosen = new Set<Candidate>();
  const choose = (candidate: Candidate): void => {
    chosen.add(candidate);
    for (const target of candidate.targets) target.covers++;
  };

  for (const candidate of candidates) {
    const indispensable = candidate.targets.some(({ offers }) => offers <= coverage);
    if (indispensable || candidate.willingness === WILL_ALWAYS) choose(candidate);
  }
  for (let best = bestOf(candidates, chosen, coverage); best; best = bestOf(candidates, chosen, coverage)) choose(best);

  // Step 5: later choices can make an earlier one redundant.
  for (const candidate of [...chosen].sort((a, b) => a.willingness - b.willingness)) {
    if (candidate.willingness === WILL_ALWAYS || candidate.targets.some(({ covers }) => covers <= coverage)) continue;
    chosen.delete(candidate);
    for (const target of candidate.targets) target.covers--;
  }
  return new Set(Array.from(chosen, ({ address }) => address));
}

/**
 * Under ETX: for each node within two hops, the `coverage` relays with the cheapest way to it. A neighbour needs them
 * too where they beat its own link. Covering with few relays would favour the longest links, which lose most floods.
 */
export function selectMprsByEtx(self: Address, neighbours: readonly Neighbour[], coverage: number): Set<Address> {
  const direct = new Map(neighbours.map(({ address, meter }) => [address, etxOf((meter as LinkMeter).quality)]));
  const chosen = new Set<Address>();
  const ways = new Map<Address, { readonly relay: Address; readonly cost: number }[]>();
  for (const { address: relay, willingness, twoHop } of neighbours) {
    if (willingness === WILL_ALWAYS) chosen.add(relay);
    if (willingness === WILL_NEVER) continue;
    for (const [at, far] of twoHop.addresses.entries()) {
      const cost = (direct.get(relay) as number) + (twoHop.notes[at] as number);
      if (far === self || cost >= (direct.get(far) ?? Number.POSITIVE_INFINITY)) continue;
      ways.set(far, [...(ways.get(far) ?? []), { relay, cost }]);
    }
  }
  for (const list of ways.values()) {
    list.sort((a, b) => a.cost - b.cost || a.relay - b.relay);
    for (const { relay } of list.slice(0, coverage)) chosen.add(relay);
  }
  return chosen;
}

/** In order of address, which settles the ties that the RFC leaves. */
function candidatesAmong(self: Address, neighbours: readonly Relay[]): Candidate[] {
  known.clear();
  known.add(self);
  for (const { address } of neighbours) known.add(address);
  const nearer = known.size;
  const allTargets: Target[] = [];
  const candidates: Candidate[] = [];
  for (const { address, willingness, twoHop } of neighbours) {
    if (willingness === WILL_NEVER) continue;
    const targets: Target[] = [];
    for (let at = 0; at < twoHop.addresses.length; at++) {
      const far = twoHop.addresses[at] as Address;
      let row = known.rowOf(far);
      if (row < 0) {
        row = known.add(far);
        allTargets.push({ offers: 0, covers: 0 });
      }
      if (row < nearer) continue;
      const target = allTargets[row - nearer] as Target;
      target.offers++;
      targets.push(target);
    }
    candidates.push({ address, willingness, targets });
  }
  return candidates.sort((a, b) => a.address - b.address);
}

/** Step 4.2: of those that cover something new, the most willing, then the one that covers most, then by degree. */
function bestOf(candidates: readonly Candidate[], chosen: Set<Candidate>, coverage: number): Candidate | undefined {
  let best: Candidate | undefined;
  let bestReach = 0;
  for (const candidate of candidates) {
    if (chosen.has(candidate)) continue;
    let reach = 0;
    for (const { covers } of candidate.targets) if (covers < coverage) reach++;
    if (reach === 0) continue;
    const lead = best
      ? candidate.willingness - best.willingness || reach - bestReach || candidate.targets.length - best.targets.length
      : 1;
    if (lead <= 0) continue;
    best = candidate;
    bestReach = reach;
  }
  return best;
}
