// Faults that are put into a run by wrapping its protocol, so that they act alike in the simulator and on real nodes.
import { flowOf } from "../../../agent/core/flow.ts";
import { DEFAULT_TTL } from "../../../agent/core/ipv4.ts";
import { protocolNamed } from "../../../agent/routing/protocols.ts";

const PADDING = { port: 9999, write: (out) => out.u32(0), read: (input) => input.u32(), typeOf: () => "PADDING" };

/** Says yes to exactly this share of the calls, at random within each period, so that a short run too has its share. */
function ration(share, host) {
  let [calls, given, next] = [0, 0, host.random() / share];
  return () => {
    if (++calls <= next) return false;
    next = (++given + host.random()) / share;
    return true;
  };
}

/** Each gives what it replaces of a node's host, or which packets it `admits`. No loss has a cause that a sound run could not have. */
const FAULTS = {
  /** Each node discards a share of the packets that it receives, as a full queue would. */
  leak(host, { share }) {
    const isLost = ration(share, host);
    return { admits: (_packet, from) => from === undefined || !isLost() };
  },
  /** Destinations lose what arrives for a while, of one flow or of all. */
  outage(host, { flow, start, stop }) {
    const isLost = (packet) => host.now() >= start && host.now() < stop && (flow ?? flowOf(packet)) === flowOf(packet);
    return { deliver: (packet) => (isLost(packet) ? host.drop(packet, "queue-full") : host.deliver(packet)) };
  },
  /** Destinations hold each packet for so long for each hop that it took. */
  delay(host, { seconds }) {
    return { deliver: (packet) => host.after(seconds * (DEFAULT_TTL - packet.ttl + 1), () => host.deliver(packet)) };
  },
  /** This share of the control packets is followed by one more, which nobody acts on. */
  control(host, { share }) {
    const padding = host.open(PADDING, () => {});
    const isPadded = ration(share, host);
    const padded =
      (send) =>
      (...message) => {
        send(...message);
        if (isPadded()) host.after(0.05 * host.random(), () => padding.broadcast(0));
      };
    return {
      open(...port) {
        const channel = host.open(...port);
        return { send: padded(channel.send.bind(channel)), broadcast: padded(channel.broadcast.bind(channel)) };
      },
    };
  },
};

/** One of our protocols, with a fault. */
export function faulty(name, fault) {
  const protocol = protocolNamed(name);
  const start = (host, settings) => {
    const { admits, ...replaced } = FAULTS[fault.kind](host, fault);
    const router = protocol.start(Object.assign(Object.create(host), replaced), settings);
    const data = router.data.bind(router);
    if (admits)
      router.data = (packet, from) => (admits(packet, from) ? data(packet, from) : host.drop(packet, "queue-full"));
    return router;
  };
  return { ...protocol, name: `faulty-${name}`, start };
}

const POINTS = 0.05;

/** The stretch of time from a random start in which these series deliver so many packets. */
function stretchOf(deliveries, packets, binWidth, random) {
  const timeOf = (count) => {
    let [bin, left] = [0, count];
    while (bin < deliveries.length && deliveries[bin] < left) left -= deliveries[bin++];
    return binWidth * (bin + left / (deliveries[bin] || Infinity));
  };
  const first = random() * Math.max(0, deliveries.reduce((sum, one) => sum + one) - packets);
  return { start: timeOf(first), stop: timeOf(first + packets) };
}

/** By name: the metric that each fault should make differ, and the fault that does so much harm to runs like these. */
export function faultsFor(sound, random) {
  const meanOf = (read) => sound.reduce((sum, run) => sum + read(run), 0) / sound.length;
  const [{ sent, binWidth, flows, series }] = sound;
  const outageOf = (seriesOf) => {
    const deliveries = series.delivered.map((_, bin) => meanOf((run) => seriesOf(run).delivered[bin]));
    return { kind: "outage", ...stretchOf(deliveries, POINTS * sent, binWidth, random) };
  };
  const delivered = flows.map((_, flow) => meanOf((run) => run.flows[flow].delivered));
  const flow = delivered.indexOf(Math.max(...delivered));
  const [delivery, hops] = [meanOf((run) => run.delivery), meanOf((run) => run.hops.mean)];
  return {
    leak: ["delivery", { kind: "leak", share: 1 - (1 - POINTS / delivery) ** (1 / hops) }],
    outage: ["delivery", outageOf((run) => run.series)],
    "one flow": ["delivery", { ...outageOf((run) => run.flows[flow].series), flow }],
    delay: ["delay", { kind: "delay", seconds: (0.3 * meanOf((run) => run.delayPerHopMs)) / 1000 }],
    "more control": ["control", { kind: "control", share: 0.5 }],
  };
}
