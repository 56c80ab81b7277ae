import { seededRandom } from "../../../agent/core/random.ts";

/** A fast flow is sent in bursts of so many packets, which keeps a case to a few milliseconds. */
const BURST = 150;
/** The part of each flow that is judged lasts this long, and at least for so many packets. */
const JUDGED = { seconds: 12, packets: 3 };

/**
 * Draws a small network with its faults and traffic. Nodes are numbers, and the same `seed` gives the same case.
 *
 * A link is { a, b, start, stop, oneWay }. An outage is { at, lasts } with the `pairs` that are cut or the `node`
 * that is down, and lasts for ever without `lasts`. A flow is { from, to, start, gap }.
 */
export function randomCase(seed) {
  const random = seededRandom(seed, "random network");
  const below = (limit) => Math.floor(random() * limit);
  const anyOf = (list) => list[below(list.length)];
  const between = (least, most) => rounded(least * (most / least) ** random());
  const moment = () => rounded(2 + 38 * random());
  const size = 3 + below(6);
  const otherThan = (node) => (node + 1 + below(size - 1)) % size;

  // A tree with long branches, and then shortcuts, which may come late, end, or work in one direction only.
  const links = Array.from({ length: size - 1 }, (_, a) => ({ a: random() < 0.6 ? a : below(a + 1), b: a + 1 }));
  const asymmetric = random() < 0.4;
  for (let left = below(size + 1); left > 0; left--) {
    const a = below(size);
    const b = otherThan(a);
    if (links.some((link) => [link.a, link.b].includes(a) && [link.a, link.b].includes(b))) continue;
    const span = anyOf([{}, {}, { start: moment() }, { stop: moment() }]);
    if (!asymmetric || random() < 0.3) links.push({ a, b, ...span });
    else if (random() < 0.6) links.push({ a, b, oneWay: true, ...span });
    else links.push({ a, b, oneWay: true }, { a: b, b: a, oneWay: true, ...span });
  }

  const outages = Array.from({ length: below(4) }, () => {
    const kind = anyOf(["cut", "cut", "partition", "restart", "restart"]);
    if (kind === "restart") return { at: moment(), lasts: between(0.05, 180), node: below(size) };
    const { a, b } = anyOf(links);
    if (kind === "cut") return { at: moment(), lasts: random() < 0.7 ? between(1, 120) : undefined, pairs: [[a, b]] };
    const border = 1 + below(size - 1);
    const across = links.filter((link) => link.a < border !== link.b < border);
    return { at: moment(), lasts: between(1, 120), pairs: across.map((link) => [link.a, link.b]) };
  });

  // Most flows share a destination, so that sources relay for each other, and some run the other way.
  const sink = below(size);
  const flows = Array.from({ length: 1 + below(4) }, () => {
    const end = random() < 0.8 ? sink : below(size);
    const [from, to] = random() < 0.85 ? [otherThan(end), end] : [end, otherThan(end)];
    const gap = between(
      ...anyOf([
        [0.01, 0.3],
        [0.3, 4],
        [0.3, 4],
        [0.3, 4],
        [4, 60],
      ]),
    );
    const nearFault = gap < 0.3 && outages.length > 0;
    return { from, to, gap, start: nearFault ? rounded(anyOf(outages).at - random()) : rounded(moment() / 2) };
  });
  return { seed, feedback: random() < 0.5, links, outages, flows };
}

/**
 * Draws a case in which most nodes report to the last one, which is cut off for a while, and shortcuts appear while
 * the routes are in use. Old routes and new links meet in this way too seldom in `randomCase`.
 */
export function gatheringCase(seed) {
  const random = seededRandom(seed, "gathering");
  const between = (least, most) => rounded(least * (most / least) ** random());
  const sink = 3 + Math.floor(random() * 3);
  const others = Array.from({ length: sink }, (_, node) => node);
  const chain = others.map((a) => ({ a, b: a + 1 }));
  const shortcuts = others.slice(2).flatMap((b) => (random() < 0.6 ? { a: b - 2, b, start: between(5, 40) } : []));
  const outages = [{ at: between(8, 30), lasts: between(1, 120), pairs: [[sink - 1, sink]] }];
  if (random() < 0.3) outages.push({ at: between(5, 40), lasts: between(0.05, 10), node: Math.floor(random() * sink) });
  const sources = others.filter((node) => node === 0 || random() < 0.7);
  const flows = sources.map((from) => ({ from, to: sink, gap: between(0.5, 3), start: between(1, 5) }));
  return { seed, feedback: random() < 0.5, links: [...chain, ...shortcuts], outages, flows };
}

/** A case is named by its seed, with a "g" in front for `gatheringCase`. */
export function caseNamed(name) {
  return name.startsWith("g") ? gatheringCase(Number(name.slice(1))) : randomCase(Number(name));
}

/**
 * The case as a scenario that `meshbed run` takes. Its flows go on until the graph has been still for
 * `settling.routes` and a little longer, and then the run leaves time for the protocol to go quiet.
 */
export function scenarioOf({ seed, links, outages, flows }, routing, settling) {
  const events = outages.flatMap(({ at, lasts, pairs, node }) => {
    const starts = pairs?.map((pair) => ({ at, cut: pair.map(nameOf) })) ?? [{ at, crash: nameOf(node) }];
    const ends = pairs?.map((pair) => ({ mend: pair.map(nameOf) })) ?? [{ restart: nameOf(node) }];
    return lasts === undefined ? starts : [...starts, ...ends.map((end) => ({ at: rounded(at + lasts), ...end }))];
  });
  const changes = [...events.map(({ at }) => at), ...links.flatMap(({ start = 0, stop = 0 }) => [start, stop])];
  const settled = Math.max(0, ...changes) + settling.routes;
  const traffic = flows.flatMap(({ from, to, start, gap }) => {
    const flow = { from: nameOf(from), to: nameOf(to), rate: 1 / gap, size: 8 };
    const judged = Math.max(Math.min(JUDGED.seconds, BURST * gap), (JUDGED.packets - 0.5) * gap);
    const stop = rounded(Math.max(start, settled) + judged);
    if (gap >= 0.3 || start + BURST * gap >= settled) return [{ ...flow, start, stop }];
    return [
      { ...flow, start, stop: rounded(start + BURST * gap) },
      { ...flow, start: rounded(settled), stop },
    ];
  });
  return {
    duration: Math.ceil(Math.max(...traffic.map(({ stop }) => stop)) + Math.max(settling.quiet ?? 0, 30) + 20),
    seed,
    nodes: nodesOf({ links, outages, flows }).map(nameOf),
    routing,
    links: links.map(({ a, b, oneWay, ...span }) => {
      const ends = oneWay ? { from: nameOf(a), to: nameOf(b) } : { between: [nameOf(a), nameOf(b)] };
      return { ...ends, delay: "1ms", ...span };
    }),
    traffic,
    events,
  };
}

export function nodesOf({ links, outages, flows }) {
  const named = [
    ...links.flatMap(({ a, b }) => [a, b]),
    ...outages.flatMap(({ pairs, node }) => pairs?.flat() ?? [node]),
    ...flows.flatMap(({ from, to }) => [from, to]),
  ];
  return [...new Set(named)].sort((a, b) => a - b);
}

function nameOf(node) {
  return String.fromCharCode(97 + node);
}

function rounded(seconds) {
  return Math.round(seconds * 1000) / 1000;
}
