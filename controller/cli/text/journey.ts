import type { Journey } from "../../results/debug/journey.ts";
import { table } from "./table.ts";

/** Any other cause is a protocol's own. */
const CAUSES = new Map([
  ["no-route", "The node had no route, or waited too long for one."],
  ["buffer-full", "There was no room among the packets that waited for a route."],
  ["queue-full", "There was no room in the link's queue."],
  ["retry-limit", "The next hop did not acknowledge it, and the protocol gave it up."],
  ["ttl-expired", "It ran out of hops, which usually means a routing loop."],
  ["node-down", "A node went down while it held the packet, or while the packet was on its way."],
  ["link-loss", "It was forwarded and never received, and nothing reported the failure."],
  ["host-loss", "The testbed lost it, not the network under test."],
  ["not-delivered", "It reached the destination's interface, but not its socket."],
  ["not-sent", "The source's kernel took it and never sent it."],
  ["fragment-lost", "A fragment of it never reached the destination."],
  ["telemetry-lost", "A node's telemetry is incomplete, so its fate is unknown."],
]);

export function journeyText(journey: Journey): string {
  const { flow, seq, from, to, sent, steps } = journey;
  const rows = steps.map((step) => [step.t.toFixed(6), millisecondsOf(step.t - sent), step.node, stepText(step)]);
  const heading = `Packet ${seq} of flow ${flow}, from ${from} to ${to}:`;
  return [heading, table([["Time, s", "Age, ms", "Node", "Step"], ...rows], [2, 3]), endingOf(journey)].join("\n");
}

function stepText({ type, peer, cause }: Journey["steps"][number]): string {
  const texts: Partial<Record<typeof type, string>> = {
    received: `received from ${peer}`,
    forwarded: `forwarded to ${peer}`,
    returned: `returned by the link, which could not send it to ${peer}`,
    dropped: `dropped: ${cause}`,
    queued: `still queued for ${peer}`,
  };
  return texts[type] ?? type;
}

function endingOf({ fate, node, sent, ended, cause = "", duplicates }: Journey): string {
  if (fate === "in-flight") return `It was still in flight when the run ended, and was last seen at ${node}.`;
  if (fate === "dropped") return `It was lost at ${node} (${cause}). ${CAUSES.get(cause) ?? ""}`.trimEnd();
  const copies = duplicates > 0 ? `, and ${duplicates + 1} times in all` : "";
  return `It was delivered after ${millisecondsOf(ended - sent)} ms${copies}.`;
}

function millisecondsOf(seconds: number): string {
  return (1000 * seconds).toFixed(3);
}
