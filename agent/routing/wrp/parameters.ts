import type { Settling } from "../host.ts";
import { count, type Settings, seconds } from "../parameters.ts";
import { MAX_HELLO_INTERVAL } from "./wire.ts";

/** What WRP needs wherever it runs, alone or as AMAHR's proactive modes. */
export const pathFindingParameters = {
  helloInterval: seconds(1, "How long a proactive node stays silent before it sends a HELLO.", {
    min: 0.01,
    max: MAX_HELLO_INTERVAL,
  }),
  allowedHelloLoss: count(3, "HELLO intervals of silence, and half of one more, after which a link is lost."),
  neighbourHoldTime: seconds(20, "How long a lost neighbour's paths are kept, unused, in case it returns.", { min: 0 }),
  updateDelay: seconds(0.1, "Changes gather for between half of this and all of it, and leave in one update.", {
    min: 0,
  }),
  updateInterval: seconds(1, "The mean time that updates keep between them once a burst is spent.", { min: 0 }),
  updateBurst: count(4, "Updates that may follow each other without regard to updateInterval."),
  ackDelay: seconds(0.5, "The longest that an acknowledgement waits for a message to ride on.", { min: 0 }),
  resendInterval: seconds(1, "How long a neighbour has to acknowledge before changes are sent again, at first.", {
    min: 0.01,
  }),
  resendLimit: count(4, "Unanswered repeats after which a neighbour is taken not to hear this node."),
  holdTime: seconds(1, "How long a packet waits for updates to mend a proactive route.", { min: 0 }),
  holdSize: count(64, "Packets that may wait for updates. The oldest makes room."),
  salvageLimit: count(2, "Times that a node routes a packet anew after the link layer gave it back.", { min: 0 }),
};

export type PathFindingSettings = Settings<typeof pathFindingParameters>;

export function checkPathFinding({ ackDelay, resendInterval }: PathFindingSettings): string | undefined {
  if (resendInterval > ackDelay) return undefined;
  return `resendInterval (${resendInterval}s) must be longer than ackDelay (${ackDelay}s), or every update is sent twice`;
}

/** A neighbour falls silent or leaves every repeat unanswered, and the news then takes an update for each hop. */
export function pathFindingSettling(settings: PathFindingSettings, nodes: number): Settling {
  const { helloInterval, allowedHelloLoss, resendInterval, resendLimit, updateInterval } = settings;
  return { routes: (allowedHelloLoss + 1) * helloInterval + 4 * resendLimit * resendInterval + nodes * updateInterval };
}
