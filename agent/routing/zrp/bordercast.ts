import { ExpiringMap } from "../expiring-map.ts";
import type { Address, Channel, Host } from "../host.ts";
import type { Query, ZrpMessage } from "./messages.ts";
import type { ZrpSettings } from "./parameters.ts";
import type { Zone } from "./zone.ts";

/** Longer than a query takes to cross any network. */
const QUERY_MEMORY = 10;

interface Coverage {
  /** The nodes that were heard to bordercast the query. */
  readonly senders: Address[];
  isDelivered: boolean;
}

/**
 * The Bordercast Resolution Protocol (BRP). A query goes only to neighbours that lead to uncovered peripheral nodes. A
 * node is covered if it is inside a sender's zone and not on its edge: that sender is nearer to all that lies beyond it.
 */
export class Bordercast {
  private readonly queries: ExpiringMap<string, Coverage>;

  constructor(
    private readonly host: Host,
    private readonly settings: ZrpSettings,
    private readonly channel: Channel<ZrpMessage>,
    private readonly zone: Zone,
    private readonly deliver: (query: Query) => void,
  ) {
    this.queries = new ExpiringMap(host, QUERY_MEMORY);
  }

  /** Query detection: every copy counts toward the coverage, also one that is overheard or arrives during the delay. */
  receive(query: Query, from: Address): void {
    const { host } = this;
    if (query.path.at(-1) !== from || query.path.includes(host.address)) return;
    const coverage = this.coverageOf(query);
    coverage.senders.push(from);
    if (coverage.isDelivered || !query.recipients.includes(host.address) || !this.zone.isNeighbour(from)) return;
    coverage.isDelivered = true;
    host.after(this.settings.jitter * host.random(), () => this.deliver(query));
  }

  /** Early termination: with no uncovered peripheral node, the query ends here. */
  send(query: Omit<Query, "recipients">): void {
    const { radius, queryControl } = this.settings;
    const senders = queryControl ? this.coverageOf(query).senders : [];
    const interiors = senders.map((sender) => this.zone.pathsFrom(sender, radius - 1));
    const recipients = new Set<Address>();
    for (const [node, path] of this.zone.paths) {
      if (path.length > radius && !interiors.some((interior) => interior.has(node))) recipients.add(path[1] as Address);
    }
    if (recipients.size > 0) this.channel.broadcast({ ...query, recipients: [...recipients] });
  }

  private coverageOf({ path, id }: Pick<Query, "path" | "id">): Coverage {
    const key = `${path[0]} ${id}`;
    const coverage = this.queries.get(key) ?? { senders: [], isDelivered: false };
    this.queries.admit(key, coverage);
    return coverage;
  }
}
