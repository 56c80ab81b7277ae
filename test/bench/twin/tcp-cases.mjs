// The cases in which the simulator's TCP is compared with Linux's. `within` is the aim for the total goodput.

const DURATION = 22;
const tcp = (from, to, more = {}) => ({ type: "tcp", from, to, start: 2, ...more });
const line = (hops, spacing = 200) => ({ duration: DURATION, nodes: hops + 1, layout: { shape: "line", spacing } });
const chain = (...qualities) => ({
  duration: DURATION,
  nodes: qualities.length + 1,
  links: qualities.map((quality, node) => ({ between: [node, node + 1], ...quality })),
});

/** A path of two hops that is cut, beside one of three. */
const detour = (protocol, start) => ({
  duration: start + 24,
  links: [
    ["a", "b"],
    ["b", "z"],
    ["a", "c"],
    ["c", "d"],
    ["d", "z"],
  ],
  routing: { protocol },
  traffic: [tcp("a", "z", { start })],
  events: [{ at: start + 6, cut: ["b", "z"] }],
});

const WIRE = { rate: "1Mbit/s", delay: "20ms" };

/** Fixed before the model was written. Whoever tunes the model on them must write a new set. */
export const HELD_OUT = [
  ...[1, 2, 3, 4, 5, 6].map((hops) => ({
    name: `${hops} hop${hops > 1 ? "s" : ""}`,
    within: 0.1,
    scenario: { ...line(hops), traffic: [tcp(0, hops)] },
  })),
  {
    name: "3 hops, 1% of frames lost",
    scenario: { ...chain({ loss: 0.01 }, { loss: 0.01 }, { loss: 0.01 }), traffic: [tcp(0, 3)] },
  },
  {
    name: "2 wires, 1% of packets lost, CUBIC",
    medium: "kernel",
    scenario: { ...chain({ ...WIRE, delay: "60ms", loss: 0.01 }, WIRE), traffic: [tcp(0, 2)] },
  },
  {
    name: "2 wires, 1% of packets lost, Reno",
    medium: "kernel",
    scenario: { ...chain({ ...WIRE, delay: "60ms", loss: 0.01 }, WIRE), traffic: [tcp(0, 2, { congestion: "reno" })] },
  },
  { name: "two flows, 3 hops, opposite ways", scenario: { ...line(3), traffic: [tcp(0, 3), tcp(3, 0, { start: 3 })] } },
  { name: "two flows, 2 and 4 hops", scenario: { ...line(4), traffic: [tcp(0, 4), tcp(2, 4, { start: 3 })] } },
  { name: "route break, AODV", scenario: detour("aodv", 2) },
  { name: "route break, OLSR", scenario: detour("olsr", 15) },
].map((row) => ({ within: 0.2, medium: "radio", ...row }));

/** The model was written with these in view. */
export const DEVELOPMENT = [
  { name: "2 hops, RTS", scenario: { ...line(2, 220), radio: { rts: true }, traffic: [tcp(2, 0)] } },
  { name: "5 hops, 150 m", scenario: { ...line(5, 150), radio: { bitrate: "1Mbit/s" }, traffic: [tcp(0, 5)] } },
  {
    name: "1 wire, 3% of packets lost",
    medium: "kernel",
    scenario: { ...chain({ rate: "800kbit/s", delay: "40ms", loss: 0.03 }), traffic: [tcp(0, 1)] },
  },
  {
    name: "a relay restarts",
    scenario: {
      ...chain({}, {}),
      traffic: [tcp(0, 2)],
      events: [
        { at: 7, crash: 1 },
        { at: 10, restart: 1 },
      ],
    },
  },
].map((row) => ({ within: 0.2, medium: "radio", ...row }));
