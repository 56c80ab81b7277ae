import type { Address, Host, Timer } from "../host.ts";
import { maskOf } from "../prefix.ts";
import type { HelloTimer, HelloTimes } from "./hello-timers.ts";
import type { LinkMeter } from "./link-quality.ts";
import { selectMprs, selectMprsByEtx } from "./mpr.ts";
import type { Neighbour, Neighbourhood } from "./neighbourhood.ts";
import type { Outbox } from "./outbox.ts";
import {
  ADDRESSES_PER_MESSAGE,
  type Hello,
  type Hna,
  type LinkGroup,
  NeighbourType,
  type Quality,
  type Tc,
  WILL_NEVER,
} from "./packets.ts";
import type { OlsrSettings } from "./parameters.ts";

export interface AnnouncerParts {
  readonly host: Host;
  readonly settings: OlsrSettings;
  readonly timer: HelloTimer;
  readonly neighbourhood: Neighbourhood;
  readonly outbox: Outbox;
  /** Draws from 0 to MAXJITTER. */
  jitter(): number;
}

/** The borders of an LQ_TC that holds its originator's whole list. Those of a part are 0, which marks no range. */
const WHOLE_LIST = 0xffff;

/** Generates this node's HELLO messages (RFC 3626, 6.2), TC messages (9.3) and HNA messages (12.3). */
export class Announcer {
  /** The MPR set as of the last message that needed it. Nothing else reads it, so it is computed no sooner. */
  mprs: ReadonlySet<Address> = new Set();
  private mprsVersion = 0;
  private linkChanges = 0;
  private advertised: readonly Address[] = [];
  /** Until when others may hold links that this node advertised. */
  private advertisedUntil = Number.NEGATIVE_INFINITY;
  private ansn: number;
  private earlyTc: Timer | undefined;
  private readonly etx: boolean;

  constructor(private readonly parts: AnnouncerParts) {
    const { host, settings, timer } = parts;
    this.etx = settings.metric === "etx";
    // TCs come seconds apart, so after a restart the clock gives a newer ANSN than any that others hold.
    this.ansn = Math.floor(host.now()) & 0xffff;
    host.after(host.random() * timer.period, () => this.wake());
    this.scheduleTc(host.now() + settings.tcInterval * (settings.tcPhase === "aligned" ? 1 : host.random()));
  }

  linkChanged(lostSelector: boolean): void {
    this.linkChanges++;
    const { host, settings, jitter } = this.parts;
    if (lostSelector && settings.triggeredTc) this.earlyTc ??= host.after(jitter(), () => this.sendTc());
  }

  private wake(): void {
    const { host, settings, timer } = this.parts;
    const times = timer.wake(this.linkChanges);
    this.linkChanges = 0;
    if (times) this.sendHello(times);
    host.after(timer.period * (1 - settings.jitter * host.random()), () => this.wake());
  }

  private sendHello({ next, validity }: HelloTimes): void {
    const { neighbourhood, outbox, settings } = this.parts;
    this.updateMprs();
    const hellos = inParts(neighbourhood.all(), this.etx).map((part): Hello => {
      const groups = this.groupsOf(part);
      return { type: "HELLO", interval: next, willingness: settings.willingness, groups, withQuality: this.etx };
    });
    outbox.originate(hellos, validity);
  }

  private groupsOf(neighbours: readonly Neighbour[]): LinkGroup[] {
    const now = this.parts.host.now();
    const groups: (LinkGroup & { addresses: Address[] })[] = [];
    for (const neighbour of neighbours) {
      const linkType = neighbour.linkType(now);
      if (linkType === undefined) continue;
      const neighbourType = this.neighbourTypeOf(neighbour);
      const group = groups.find((other) => other.linkType === linkType && other.neighbourType === neighbourType);
      if (group) group.addresses.push(neighbour.address);
      else groups.push({ linkType, neighbourType, addresses: [neighbour.address] });
    }
    return this.etx ? groups.map((group) => ({ ...group, qualities: this.qualitiesOf(group.addresses) })) : groups;
  }

  private qualitiesOf(addresses: readonly Address[]): Quality[] {
    return addresses.map(
      (address) => ((this.parts.neighbourhood.get(address) as Neighbour).meter as LinkMeter).quality,
    );
  }

  private neighbourTypeOf({ address, symmetric }: Neighbour): number {
    if (!symmetric) return NeighbourType.none;
    return this.mprs.has(address) ? NeighbourType.mpr : NeighbourType.symmetric;
  }

  private updateMprs(): void {
    const { host, neighbourhood, settings } = this.parts;
    if (this.mprsVersion === neighbourhood.version) return;
    this.mprsVersion = neighbourhood.version;
    this.mprs = (this.etx ? selectMprsByEtx : selectMprs)(
      host.address,
      neighbourhood.symmetric(),
      settings.mprCoverage,
    );
  }

  /** The TC leaves a jitter before `due`. Only an aligned timer keeps that jitter out of its next interval. */
  private scheduleTc(due: number): void {
    const { host, settings, jitter } = this.parts;
    host.after(Math.max(0, due - jitter() - host.now()), () => {
      this.sendTc();
      this.sendHna();
      this.scheduleTc((settings.tcPhase === "aligned" ? due : host.now()) + settings.tcInterval);
    });
  }

  private sendTc(): void {
    const { host, outbox, settings } = this.parts;
    this.earlyTc?.cancel();
    this.earlyTc = undefined;
    const validity = settings.holdFactor * settings.tcInterval;
    const current = this.advertisedSet();
    const same = current.length === this.advertised.length && current.every((one, at) => one === this.advertised[at]);
    if (!same) this.ansn = (this.ansn + 1) & 0xffff;
    this.advertised = current;
    if (current.length > 0) this.advertisedUntil = host.now() + validity;
    // Empty TCs go on for as long as there is something to cancel.
    if (host.now() >= this.advertisedUntil) return;
    const tcs = inParts(current, this.etx).map((advertised, _, all): Tc => {
      const tc = { type: "TC", ansn: this.ansn, advertised } as const;
      if (!this.etx) return tc;
      return { ...tc, qualities: this.qualitiesOf(advertised), borders: all.length === 1 ? WHOLE_LIST : 0 };
    });
    outbox.originate(tcs, validity);
  }

  /** HNA_INTERVAL is TC_INTERVAL (RFC 3626, 18.2). */
  private sendHna(): void {
    const { host, outbox, settings } = this.parts;
    if (!host.gateway?.length) return;
    const all = host.gateway.map(({ address, length }) => ({ address, mask: maskOf(length) }));
    const hnas = inParts(all, true).map((networks): Hna => ({ type: "HNA", networks }));
    outbox.originate(hnas, settings.holdFactor * settings.tcInterval);
  }

  /** RFC 3626, 9.2 and 15.1, in order of address. */
  private advertisedSet(): Address[] {
    const { settings } = this.parts;
    // The cheapest path under ETX may use any link.
    const wanted = this.etx ? 2 : settings.tcRedundancy;
    // Whoever reads a TC takes its originator for a relay, since a TC carries no willingness.
    const tcRedundancy = settings.willingness === WILL_NEVER ? 0 : wanted;
    if (tcRedundancy === 1) this.updateMprs();
    return this.parts.neighbourhood
      .symmetric()
      .filter(
        ({ address, selector }) => selector || tcRedundancy === 2 || (tcRedundancy === 1 && this.mprs.has(address)),
      )
      .map(({ address }) => address)
      .sort((a, b) => a - b);
  }
}

/** Cuts a list into as many parts as it takes messages, and at least one. `paired` items take two words each. */
function inParts<Item>(items: readonly Item[], paired: boolean): Item[][] {
  const room = paired ? ADDRESSES_PER_MESSAGE / 2 : ADDRESSES_PER_MESSAGE;
  const length = Math.max(1, Math.ceil(items.length / room));
  return Array.from({ length }, (_, part) => items.slice(part * room, (part + 1) * room));
}
