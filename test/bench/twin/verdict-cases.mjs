// The scenarios on which the verdict's error rates are measured. A `scenario` may be a bundled one's name.

const roaming = (
  protocol,
  { nodes, area, duration = 60, model = "random-waypoint", speed = [1, 20], ...rest },
  flows,
) => ({
  duration,
  nodes,
  mobility: { model, area, speed },
  routing: { protocol },
  traffic: [{ start: protocol === "olsr" ? [12, 15] : [3, 6], stop: duration - 2, rate: 4, size: 512, ...flows }],
  ...rest,
});

const grid = (protocol, nodes, spacing, duration, flows, rest = {}) => ({
  duration,
  nodes,
  layout: { shape: "grid", spacing },
  routing: { protocol },
  traffic: [{ start: protocol === "olsr" ? [12, 14] : [1, 3], stop: duration - 2, size: 512, ...flows }],
  ...rest,
});

const chain = (protocol, hops, quality, duration, rate) => ({
  duration,
  nodes: hops + 1,
  links: Array.from({ length: hops }, (_, node) => ({ between: [node, node + 1], ...quality })),
  routing: { protocol },
  traffic: [{ from: 0, to: hops, start: protocol === "olsr" ? 12 : 2, stop: duration - 2, rate, size: 512 }],
});

const ladder = {
  duration: 40,
  links: [
    ["a", "b"],
    ["b", "c"],
    ["c", "z"],
    ["a", "d"],
    ["d", "e"],
    ["e", "z"],
    ["b", "d"],
    ["c", "e"],
  ],
  traffic: [
    { from: "a", to: "z", start: 2, stop: 38, rate: 8, size: 400 },
    { from: "e", to: "b", start: 3, stop: 38, rate: 5, size: 200 },
  ],
  events: [
    { at: 10, cut: ["b", "c"] },
    { at: 17, crash: "d" },
    { at: 21, restart: "d" },
    { at: 27, mend: ["b", "c"] },
  ],
};

const rowsOf = (firstSeed, rows) =>
  rows.map(([name, scenario, more], at) => ({ name, scenario, seed: firstSeed + at, medium: "radio", ...more }));
const KERNEL = { medium: "kernel" };
/** Also run on real network stacks, in real time and on the virtual clock. */
const REAL = { real: true };

/** Fixed before the method was chosen. Whoever tunes the method on them must write a new set. */
export const HELD_OUT = rowsOf(701, [
  ["ladder with failures, AODV", ladder, REAL],
  ["10 nodes, sparse, AODV", roaming("aodv", { nodes: 10, area: [1100, 400], duration: 40 }, { random: 5 }), REAL],
  ["8 nodes, OLSR", roaming("olsr", { nodes: 8, area: [800, 300], duration: 40 }, { random: 4, rate: 6 }), REAL],
  ["3 by 3 grid, AODV", grid("aodv", 9, 200, 40, { random: 3, rate: 5 }), REAL],
  ["18 nodes, sparse, AODV", roaming("aodv", { nodes: 18, area: [1400, 600] }, { random: 8 })],
  ["22 nodes, dense, AODV", roaming("aodv", { nodes: 22, area: [700, 500] }, { random: 8 })],
  ["16 nodes, fast, OLSR", roaming("olsr", { nodes: 16, area: [1000, 400], speed: [10, 25] }, { random: 8 })],
  ["16 nodes, slow, OLSR", roaming("olsr", { nodes: 16, area: [600, 400], speed: [1, 3] }, { random: 6 })],
  [
    "14 nodes, random walk, TORA",
    roaming("tora", { nodes: 14, area: [1100, 500], model: "random-walk" }, { random: 6 }),
  ],
  ["14 nodes, WRP", roaming("wrp", { nodes: 14, area: [1200, 400] }, { random: 6, start: [10, 12] })],
  ["15 nodes, IRA", roaming("ira", { nodes: 15, area: [1300, 400] }, { random: 6, tos: 0x20, tosShare: 0.5 })],
  ["15 nodes, PRM", roaming("prm", { nodes: 15, area: [900, 400] }, { random: 6 })],
  ["15 nodes, TAF", roaming("taf", { nodes: 15, area: [1300, 500] }, { random: 6 })],
  ["15 nodes, AMAHR", roaming("amahr", { nodes: 15, area: [800, 400] }, { random: 6 })],
  ["14 nodes, fading, AODV", roaming("aodv", { nodes: 14, area: [1000, 400], radio: { nakagami: 2 } }, { random: 6 })],
  ["14 nodes, AODV, kernel", roaming("aodv", { nodes: 14, area: [900, 400] }, { random: 8 }), KERNEL],
  ["lossy wires, OLSR, kernel", chain("olsr", 3, { loss: 0.04, delay: 0.005 }, 70, 20), KERNEL],
  ["chain, 15% frame loss, AODV", chain("aodv", 3, { loss: 0.15 }, 60, 12)],
  ["chain, overloaded, AODV", chain("aodv", 3, {}, 24, 130)],
  ["grid, near overload, AODV", grid("aodv", 12, 190, 24, { random: 5, rate: 35 })],
]);

/** The method and its margins were chosen with these in view. */
export const DEVELOPMENT = rowsOf(1, [
  ["patrol", "patrol", REAL],
  ["patrol, kernel", "patrol", KERNEL],
  ["diamond", "diamond"],
  ["lossy-ring", "lossy-ring"],
  ["drone-relay", "drone-relay"],
  ["hidden-terminal", "hidden-terminal"],
  ["12 nodes, often split", roaming("aodv", { nodes: 12, area: [1500, 300], duration: 30 }, { random: 4 })],
  ["25 nodes, sparse", roaming("aodv", { nodes: 25, area: [1500, 800] }, { random: 10 })],
  ["20 nodes, OLSR", roaming("olsr", { nodes: 20, area: [1200, 300] }, { random: 10, size: 256 })],
  ["chain, 30% frame loss", chain("aodv", 4, { loss: 0.3 }, 60, 10)],
  ["grid, overloaded", grid("aodv", 16, 200, 20, { random: 6, rate: 50 })],
]);
