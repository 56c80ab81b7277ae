import { Priority } from "../../agent/core/link.ts";
import { seededRandom } from "../../agent/core/random.ts";
import { Scheduler } from "../../agent/core/scheduler.ts";
import { defaultsOf } from "../../agent/routing/parameters.ts";
import { protocolNamed } from "../../agent/routing/protocols.ts";
import { DEFAULT_RADIO } from "../../controller/radio/settings.ts";
import { createWifi } from "../../controller/radio/wifi.ts";
import { Collector } from "../../controller/results/ledger/collector.ts";
import { Simulation } from "../../controller/simulator/simulation.ts";
import { fixedAt } from "../../controller/world/track.ts";
import { PERFECT_LINK } from "../../controller/world/world.ts";

/** A place is an x, an [x, y] or [x, y, z], or a whole track. */
function trackOf(place) {
  return place.length > 3 ? place : fixedAt([place[0] ?? place, place[1] ?? 0, place[2] ?? 0]);
}

/** Both directions of a listed link. */
export function linkBetween(a, b, quality = {}) {
  const link = { ...PERFECT_LINK, start: 0, end: 1e9, ...quality };
  return [
    { ...link, from: a, to: b },
    { ...link, from: b, to: a },
  ];
}

/** Bare 802.11 stations in virtual time. */
export function stationsAt(places, { links, seed = 1, draw = 0, purging, ...radio } = {}) {
  const clock = new Scheduler();
  const received = [];
  const failed = [];
  const wifi = createWifi({
    world: { tracks: places.map(trackOf), links },
    radio: { ...DEFAULT_RADIO, ...radio },
    purging,
    clock,
    seed,
    random: seededRandom(seed, draw),
    listener: {
      received: (node, from, payload, signalDbm) => received.push({ t: clock.now(), node, from, payload, signalDbm }),
      failed: (node, to, payload, failure) => failed.push({ t: clock.now(), node, to, payload, failure }),
    },
  });
  let sent = 0;
  const send = (from, to, { bytes = 540, priority = Priority.data } = {}) => {
    wifi.send(from, to, sent, bytes, priority);
    return sent++;
  };
  const run = (seconds) => clock.runUntil(clock.now() + seconds);
  /** Offers packets at a steady rate, from each of the senders. */
  const offer = (senders, to, { rate, seconds, ...options }) => {
    for (let count = 0; count < rate * seconds; count++) {
      for (const from of senders) send(from, to, options);
      run(1 / rate);
    }
  };
  return { wifi, clock, received, failed, send, run, offer };
}

/** A plan for nodes at these places. A flow needs only `from` and `to`. */
export function planAt(places, flows, { protocol = "none", duration = 10, events = [], links, ...radio } = {}) {
  const routing = { protocol, settings: defaultsOf(protocolNamed(protocol).parameters) };
  const usual = { start: 1, stop: duration - 1, rate: 4, size: 512, tos: 0, jitter: 0 };
  return {
    name: "test",
    duration,
    seed: 1,
    nodes: places.map((_, node) => ({ name: `n${node}`, routing })),
    world: { tracks: places.map(trackOf), links },
    radio: { ...DEFAULT_RADIO, ...radio },
    flows: flows.map((flow, id) => ({ id, ...usual, ...flow })),
    events,
    expect: [],
    modules: {},
    sample: 0,
    warnings: [],
  };
}

/** Runs a plan to its end, and gives its events and figures. */
export function simulated(plan, options = {}) {
  const events = [];
  const protocols = plan.nodes.map(({ routing }) => protocolNamed(routing.protocol));
  const emit = (event) => events.push(event);
  const simulation = new Simulation(plan, protocols, { draw: 0, frames: false, emit, ...options });
  simulation.runUntil(plan.duration);
  simulation.finish();
  return { events, ...figuresOf(plan, events) };
}

export function figuresOf(plan, events, notices = true) {
  const collector = new Collector(plan, { notices });
  for (const event of events) collector.add(event);
  return collector.finish(plan.duration);
}
