import { listOf } from "../../base/suggest.ts";
import type { Position } from "../../world/track.ts";
import type { LinkQuality } from "../../world/world.ts";
import { isOnEarth } from "../movement/geography.ts";
import { LEFT_OUT, type Reader, type Reading } from "../reading.ts";
import { numberOf, quote } from "../text/numbers.ts";
import { type Fields, Graph, readJson } from "./graph.ts";

const KNOWN = /^(?:source|target|type|(?:source_|target_)?(?:tq|loss_pc|latency_ms|bandwidth_mbit))$/;

export const read: Reader = async (file, reading) => {
  const graph = new Graph(await readJson(file), reading);
  const nodes = graph.nodes.map((fields, index) =>
    reading.node(graph.name(fields.get("id") ?? fields.get("node_id"), `nodes[${index}].id`)),
  );
  const unused = new Set<string>();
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
    graph.set(to, from, qualityOf(fields, "target", where, graph));
  }
  if (unused.size > 0) reading.warn(`these keys of links are not used: ${listOf([...unused].map(quote))}`);
  return { links: graph.timedLinks, places: placesOf(graph, nodes, reading) };
};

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
  const geographic = coordinates ? coordinates === "degrees" : graph.links.some((fields) => fields.has("source_tq"));
  const places: (Position | undefined)[] = reading.names.map(() => undefined);
  for (const [index, node] of nodes.entries()) {
    const [x, y] = ["x", "y"].map((axis) => coordinateOf(graph.nodes[index]?.get(axis))) as [number, number];
    if (node === LEFT_OUT || Number.isNaN(x + y)) continue;
    if (!geographic) places[node] = [x, y, 0];
    else if (isOnEarth(x, y) && (x !== 0 || y !== 0)) places[node] = reading.samples.project(x, y, 0);
    else reading.skip("a position that is no latitude and longitude; see the option coordinates");
  }
  return places.some(Boolean) ? places : undefined;
}

function coordinateOf(value: unknown): number {
  return typeof value === "number" || typeof value === "string" ? numberOf(`${value}`) : Number.NaN;
}
