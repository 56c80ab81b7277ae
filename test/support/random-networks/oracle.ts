import { Priority } from "../../../agent/core/link.ts";
import { EVERYONE } from "../../../controller/radio/link-layer.ts";
import { createWired } from "../../../controller/radio/wired.ts";
import { planOf } from "../../../controller/scenario/load.ts";
import { Simulation } from "../../../controller/simulator/simulation.ts";
import { TrueGraph } from "./true-graph.ts";

/** About how long 802.11 takes over its seven attempts. */
const GIVE_UP = 0.02;

/**
 * Simulates a scenario with listed links, and returns the properties that the protocol broke, each as
 * { property, detail }. The links lose nothing, so every loss is the protocol's. They are those of the kernel medium,
 * and with `feedback` a unicast that is not acknowledged comes back to its sender.
 *
 * | Property | Holds if |
 * |---|---|
 * | `delivery` | every packet sent after settling arrives, where a two-way path exists |
 * | `loops` | no packet sent after settling crosses one link twice |
 * | `loop-freedom` | no packet at all runs out of TTL, if the protocol is free of loops and no node restarts |
 * | `quiet` | a reactive protocol sends nothing once the traffic has been over for its stated time |
 */
export async function judge(scenario, protocol, { feedback, onEvent, onSend }) {
  const plan = { ...(await planOf(scenario)), sample: 0 };
  const graph = new TrueGraph(plan);
  const settling = protocol.settling(plan.nodes[0].routing.settings, plan.nodes.length);
  const name = (node) => plan.nodes[node].name;
  const journeys = new Journeys(plan, graph, graph.still + settling.routes);
  let lastControl = { node: 0, at: 0 };
  const sent = (from, to, packet, priority) => {
    if (priority === Priority.control) lastControl = { node: from, at: simulation.now };
    onSend?.(simulation.now, from, to, packet);
  };
  const simulation = new Simulation(
    plan,
    plan.nodes.map(() => protocol),
    {
      draw: 0,
      frames: false,
      links: (parts) => losslessLinks(parts, feedback && graph, sent),
      emit(event) {
        onEvent?.(event);
        if (event.seq !== undefined) journeys.add(event);
      },
    },
  );
  const trafficEnds = Math.max(graph.still, ...plan.flows.map(({ stop }) => stop));
  simulation.runUntil(trafficEnds + 1);
  if (settling.quiet !== undefined || journeys.missing().length > 0) simulation.runUntil(plan.duration);

  const told = ({ flow, seq, sentAt }) =>
    `packet ${seq} from ${name(plan.flows[flow].from)} to ${name(plan.flows[flow].to)}, sent at ${sentAt.toFixed(3)} s,`;
  const broken = [];
  const missing = journeys.missing();
  if (missing.length > 0) {
    const { drop } = missing[0];
    const fate = drop ? `was dropped by ${name(drop.node)} as ${drop.cause}` : "never arrived";
    const detail = `${told(missing[0])} ${fate}; ${missing.length} of ${journeys.owed} were lost`;
    broken.push({ property: "delivery", detail, outages: journeys.outages() });
  }
  if (journeys.looped) broken.push({ property: "loops", detail: `${told(journeys.looped)} went round a loop` });
  if (journeys.expired && settling.loopFree && !graph.hasRestarts) {
    const { node, t } = journeys.expired;
    broken.push({ property: "loop-freedom", detail: `a packet's TTL ran out at ${name(node)}, at ${t.toFixed(3)} s` });
  }
  if (lastControl.at > trafficEnds + settling.quiet) {
    const late = (lastControl.at - trafficEnds).toFixed(0);
    broken.push({
      property: "quiet",
      detail: `${name(lastControl.node)} still sent ${late} s after the traffic ended`,
    });
  }
  return { broken, graph, judged: journeys.owed };
}

/** Follows the packets that are sent once the protocol should have settled. */
class Journeys {
  /** How many of them have a two-way path. */
  owed = 0;
  looped;
  /** The first drop of any packet for its TTL. */
  expired;
  #flows;
  #settled;

  constructor(plan, graph, settled) {
    this.#flows = plan.flows.map(({ from, to, rate }) => ({
      joined: graph.joins(from, to),
      gap: 1 / rate,
      packets: new Map(),
    }));
    this.#settled = settled;
  }

  add(event) {
    const { type, t, flow, seq, node, peer } = event;
    const { joined, packets } = this.#flows[flow];
    if (event.cause === "ttl-expired") this.expired ??= event;
    if (type === "sent" && t >= this.#settled) {
      packets.set(seq, { flow, seq, sentAt: t, crossed: [], copies: 1, delivered: false, drop: undefined });
      if (joined) this.owed++;
    }
    const packet = packets.get(seq);
    if (!packet) return;
    if (type === "delivered") packet.delivered = true;
    else if (type === "dropped") packet.drop = event;
    // A packet that crosses a one-way link arrives and also comes back, so there may be two of it from then on.
    else if (type === "returned") packet.copies *= 2;
    else if (type === "received") {
      const link = peer * 0x10000 + node;
      packet.crossed.push(link);
      if (packet.crossed.filter((other) => other === link).length > packet.copies) this.looped ??= packet;
    }
  }

  /** For each flow that lost packets, its `gap` and the most `seconds` that a run of lost packets spans. */
  outages() {
    return this.#flows.flatMap(({ joined, gap, packets }) => {
      let [run, longest] = [0, 0];
      for (const { delivered } of joined ? packets.values() : []) {
        run = delivered ? 0 : run + 1;
        longest = Math.max(longest, run);
      }
      return longest > 0 ? [{ gap, seconds: (longest - 1) * gap }] : [];
    });
  }

  missing() {
    const owed = this.#flows.flatMap(({ joined, packets }) => (joined ? [...packets.values()] : []));
    return owed.filter(({ delivered }) => !delivered).sort((a, b) => a.sentAt - b.sentAt);
  }
}

/** With a `graph`, unicasts that it says are not acknowledged are reported. */
function losslessLinks(parts, graph, sent) {
  const { clock, listener } = parts;
  const wired = createWired(parts);
  const lives = parts.world.tracks.map(() => 0);
  return {
    notices: !!graph,
    waiting: () => [],
    apply(change) {
      if (change.type === "power") lives[change.node]++;
      wired.apply(change);
    },
    send(from, to, packet, bytes, priority) {
      sent(from, to, packet, priority);
      wired.send(from, to, packet, bytes, priority);
      if (!graph || to === EVERYONE || graph.isTwoWay(from, to, clock.now())) return;
      const life = lives[from];
      clock.at(clock.now() + GIVE_UP, () => {
        if (lives[from] === life) listener.failed(from, to, packet, "retry-limit");
      });
    },
  };
}
