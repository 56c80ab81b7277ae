import { expect } from "vitest";
import { ROUTING_PROTOCOLS } from "./random-networks/suite.ts";
import { graph } from "./testbed.ts";

/** Every protocol, as a scenario's `routing`. */
export const ROUTINGS = ROUTING_PROTOCOLS.map(({ name }) => ({ protocol: name }));

/** A neighbour that sends short random datagrams to every routing port, and DSR packets that are cut short. */
export const NOISE = `export default {
  name: "noise", summary: "Sends rubbish", parameters: {},
  start(host) {
    const write = (out, length) => { while (length-- > 0) out.u8(host.random() * 256); };
    const wire = (port) => ({ port, write, read: () => 0, typeOf: () => "NOISE" });
    const channels = [269, 654, 698, 6541, 6542, 6543, 6544, 6545, 6546, 6547, 50654].map((port) => host.open(wire(port), () => {}));
    const header = { source: host.address, destination: 0xffffffff, ttl: 1, tos: 0, id: 0, fragment: 0 };
    const cutShort = { ...header, protocol: 48, options: new Uint8Array(0), payload: Uint8Array.of(59, 0, 0, 9) };
    const burst = () => {
      host.send(cutShort, header.destination);
      for (const channel of channels) channel.broadcast(Math.floor(host.random() * 4));
      host.after(2, burst);
    };
    host.after(host.random(), burst);
    return { data: (packet) => host.drop(packet, "no-route") };
  },
};`;

const FAULT = 16;
const JUDGED = [44, 54];

/** The conformance situations side by side in one scenario, for any host. It needs NOISE as noise.js. */
export function trials(routing) {
  const mesh = graph("c1-c2-c3-c4-c5 d1-d2-d4 d1-d3-d4 p1-p2-p3 r1-r2-r3 u1-u2 u3 m1-m2-m3 m2-noise");
  const flow = (from, to, at) => ({ from, to, start: 12 + at / 23, stop: JUDGED[1], rate: 4, size: 64 });
  return {
    duration: JUDGED[1] + 1,
    routing,
    nodes: mesh.nodes.map(({ name }) => (name === "noise" ? { name, routing: { module: "noise.js" } } : { name })),
    links: mesh.links,
    traffic: ["c1 c5", "d1 d4", "p1 p3", "r1 r3", "m1 m3", "u1 u3"].map((ends, at) => flow(...ends.split(" "), at)),
    events: [
      // Until the first of these the flow has one way to go, and after the second only the other.
      { at: 0, cut: ["d3", "d4"] },
      { at: FAULT - 2, mend: ["d3", "d4"] },
      { at: FAULT, cut: ["d2", "d4"] },
      { at: FAULT, cut: ["p2", "p3"] },
      { at: FAULT + 10, mend: ["p2", "p3"] },
      { at: FAULT, crash: "r2" },
      { at: FAULT + 3, restart: "r2" },
    ],
  };
}

export function expectTrialsPassed(summary, packets) {
  const late = (from) => packets.filter((row) => row.from === from && Number(row.sent) >= JUDGED[0]);
  const pathsOf = (from) => [...new Set(late(from).map((row) => (row.fate === "delivered" ? row.path : row.fate)))];
  expect(["c1", "d1", "p1", "r1", "m1"].map(pathsOf)).toEqual([
    ["c1>c2>c3>c4>c5"],
    ["d1>d3>d4"],
    ["p1>p2>p3"],
    ["r1>r2>r3"],
    ["m1>m2>m3"],
  ]);
  const unreachable = summary.flows.at(-1);
  expect(unreachable.delivered).toBe(0);
  expect(unreachable.inFlight).toBeLessThan(unreachable.sent / 2);
  expect(summary.malformed).toBeGreaterThan(20);
}
