import type { LinkChange } from "./link-follower.ts";

/** Decides which frames cross the bridge, and loses a link's share of them. It starts with no link up. */
export interface Filter {
  /** Makes the changes as one, and calls back once they hold. */
  change(changes: readonly LinkChange[], done: () => void): void;
  /** Gets ready for a loss that was not among its needs. */
  allow?(loss: number): Promise<void>;
  readonly warnings: readonly string[];
}

export interface FilterNeeds {
  readonly nodes: readonly number[];
  /** Every loss that the plan gives a link. */
  readonly losses: ReadonlySet<number>;
  /** Whether nodes run daemons, which may send more than IPv4. */
  readonly daemons: boolean;
}
