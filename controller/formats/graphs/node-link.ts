import { listOf } from "../../base/suggest.ts";
import type { Position } from "../../world/track.ts";
import type { LinkQuality } from "../../world/world.ts";
import { isOnEarth } from "../movement/geography.ts";
import { LEFT_OUT, type Reading } from "../reading.ts";
import { type Fields, fieldsOf } from "../text/json.ts";
import { numberOf, quote } from "../text/numbers.ts";
import type { Content } from "../trace.ts";
import { Graph } from "./graph.ts";
import { ONE_WAY } from "./link-log.ts";

/** The attributes of a node or a link, with their keys in lower case. */
export type Attributes = Record<string, unknown>;

const KNOWN = /^(?:source|target|type|id|key|directed|(?:source_|target_)?(?:tq|loss_pc|latency_ms|bandwidth_mbit))$/;

/** For formats whose ids are all text: if each is a number, the nodes are n0, n1, …, as everywhere else. */
export function textGraphOf(nodes: Attributes[], links: Attributes[], directed: boolean, reading: Reading): Content {
  const ends = [
    ...nodes.map((node) => [node, "id"] as const),
    ...links.flatMap((link) => [[link, "source"] as const, [link, "target"] as const]),
  ];
  if (ends.every(([owner, key]) => /^(?:0|[1-9]\d{0,14})$/.test(`${owner[key]}`))) {
    for (const [owner, key] of ends) owner[key] = Number(owner[key]);
  }
  return graphOf(fieldsOf({ nodes, links }), directed, reading);
}

/** Lists of `nodes` and of `links`, with the attributes that meshnet-lab defines. A link's `directed` overrides the graph's. */
export function graphOf(root: Fields, directed: boolean, reading: Reading): Content {
  const graph = new Graph(root, reading);
  const { direction } = reading.options;
  const nodes = graph.nodes.map((fields, index) =>
    graph.listed(graph.name(fields.get("id") ?? fields.get("node_id"), `nodes[${index}].id`)),
  );
  const unused = new Set<string>();
  const oneWay: [from: number, to: number, back: Partial<LinkQuality>][] = [];
  for (const [index, fields] of graph.links.entries()) {
    const where = `links[${index}]`;
    const [source, target] = ["source", "target"].map((end) => graph.name(fields.get(end), `${where}.${end}`));
    const [from, to] = [reading.node(source as string), reading.node(target as string)];
    for (const key of fields.keys()) if (!KNOWN.test(key)) unused.add(key);
    if (source === target) {
      reading.skip("a link from a node to itself");
      continue;
    }
    if (graph.has(from, to)) reading.warn("a link is listed again, and the last is used");
    graph.set(from, to, qualityOf(fields, "source", where, graph));
    const back = qualityOf(fields, "target", where, graph);
    if (direction === "one-way" || (fields.get("directed") ?? directed) === true) oneWay.push([from, to, back]);
    else graph.set(to, from, back);
  }
  for (const [from, to, back] of oneWay) {
    if (graph.has(to, from) || !graph.has(from, to)) continue;
    if (direction === "both-ways") graph.set(to, from, back);
    else if (!direction) reading.warn(ONE_WAY);
  }
  if (unused.size > 0) reading.warn(`these keys of links are not used: ${listOf([...unused].map(quote))}`);
  return { links: graph.timedLinks, places: placesOf(graph, nodes, reading) };
}

/** For the frames that `sender` sends. A key that starts with that end's name goes before the plain one. */
function qualityOf(fields: Fields, sender: "source" | "target", where: string, graph: Graph): Partial<LinkQuality> {
  const amount = (plain: string, max?: number): number | undefined => {
    const key = fields.has(`${sender}_${plain}`) ? `${sender}_${plain}` : plain;
    return graph.amount(fields.get(key), `${where}.${key}`, max);
  };
  const percent = amount("loss_pc", 100);
  return {
    loss: percent === undefined ? 1 - (amount("tq", 1) ?? 1) : percent / 100,
    delay: (amount("latency_ms") ?? 0) / 1000,
    rate: (amount("bandwidth_mbit") ?? 0) * 1e6,
  };
}

/** In Freifunk's files, which their tq gives away, x is the latitude and y the longitude. */
function placesOf(graph: Graph, nodes: readonly number[], reading: Reading): (Position | undefined)[] | undefined {
  const { coordinates } = reading.options;
  const inDegrees = coordinates ? coordinates === "degrees" : graph.links.some((fields) => fields.has("source_tq"));
  const planar = graph.nodes.map((fields) => pairOf([fields.get("x"), fields.get("y")]) ?? pairOf(fields.get("pos")));
  const angles = graph.nodes.map((fields) => anglesOf(fields) ?? anglesOf(fieldsOf(fields.get("location"))));
  // Latitudes say where nodes are, and x and y beside them only where some editor drew them.
  const isNamed = coordinates !== "metres" && angles.some(Boolean);
  const places: (Position | undefined)[] = reading.names.map(() => undefined);
  for (const [index, node] of nodes.entries()) {
    const [x, y] = (isNamed ? angles : planar)[index] ?? [];
    if (node === LEFT_OUT || x === undefined || y === undefined) continue;
    if (!isNamed && !inDegrees) places[node] = [x, y, 0];
    else if (isOnEarth(x, y) && (x !== 0 || y !== 0)) places[node] = reading.samples.project(x, y, 0);
    else reading.skip(`a position that is no latitude and longitude${isNamed ? "" : "; see the option coordinates"}`);
  }
  return places.some(Boolean) ? places : undefined;
}

function anglesOf(fields: Fields): number[] | undefined {
  return pairOf([
    fields.get("latitude") ?? fields.get("lat"),
    fields.get("longitude") ?? fields.get("lon") ?? fields.get("lng"),
  ]);
}

/** From a list, or from text such as Graphviz's "10,20!". */
function pairOf(value: unknown): number[] | undefined {
  const parts = typeof value === "string" ? value.replace(/[![\]()]/g, "").split(",") : value;
  const pair = (Array.isArray(parts) ? parts.slice(0, 2) : []).map((part) =>
    typeof part === "number" || typeof part === "string" ? numberOf(`${part}`.trim()) : Number.NaN,
  );
  return pair.length === 2 && !pair.some(Number.isNaN) ? pair : undefined;
}
