import type { RadioEvent } from "../../core/events.ts";
import type { Mac } from "../link/frames.ts";

/** What an agent needs to know of the air medium. */
export interface AirConfig {
  /** Each node's real MAC address, by its place in the plan. */
  readonly macs: readonly Mac[];
  /** The nodes, by the IP addresses that their interfaces had before the run. A daemon may name a next hop by one. */
  readonly addresses?: Readonly<Record<string, number>> | undefined;
  /** The least of all the nodes' interfaces. */
  readonly mtu: number;
  readonly firewall: Firewall;
  /** Names the firewall's tables and chains, so that they are told from the device's own. */
  readonly label: string;
  readonly mask: MaskSchedule;
  readonly radio: RadioFacts;
  readonly gps?: GpsSource | undefined;
}

export type Firewall = "nftables" | "iptables" | "iptables-legacy";

/** One direction of a link, from `start` until just before `end`. */
export interface MaskLink {
  readonly from: number;
  readonly to: number;
  readonly start: number;
  readonly end: number;
  readonly loss: number;
  readonly delay: number;
  readonly jitter: number;
}

/** The links from and to one node, in order of start. There are no others. */
export type MaskSchedule = readonly MaskLink[];

export type RadioFacts = Omit<RadioEvent, "type" | "t" | "node">;

export type GpsSource =
  | { readonly kind: "gpsd"; readonly port: number }
  | { readonly kind: "nmea"; readonly path: string }
  | { readonly kind: "fixed"; readonly latitude: number; readonly longitude: number };
