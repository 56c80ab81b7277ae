import { listOf } from "../../base/suggest.ts";
import type { Position } from "../../world/track.ts";
import type { LinkQuality } from "../../world/world.ts";
import { LEFT_OUT, type Reader, type Reading } from "../reading.ts";
import { type Fields, fieldsOf, readJson } from "../text/json.ts";
import { quote } from "../text/numbers.ts";
import { Graph } from "./graph.ts";

export const read: Reader = async (file, reading) => {
  const graph = new Graph(chosenGraph(await readJson(file), reading), reading);
  const places: (Position | undefined)[] = [];
  for (const [index, fields] of graph.nodes.entries()) {
    const node = graph.listed(graph.name(fields.get("id"), `nodes[${index}].id`));
    const position = fieldsOf(fields.get("properties")).get("position");
    if (node !== LEFT_OUT && isPosition(position)) places[node] = position;
  }
  const resolve = resolver(graph, reading);
  const listed = graph.links.flatMap((fields, index) => {
    const [source, target] = ["source", "target"].map((end) => resolve(fields.get(end), `links[${index}].${end}`));
    const properties = fieldsOf(fields.get("properties"));
    if (source === target) reading.skip("a link from a node to itself");
    if (source === target) return [];
    const [from, to] = [reading.node(source as string), reading.node(target as string)];
    return [{ from, to, quality: qualityOf(properties, `links[${index}]`, graph), oneWay: properties.get("oneway") }];
  });
  for (const { from, to, quality } of listed) graph.set(from, to, quality);
  for (const { from, to, quality, oneWay } of listed.reverse()) {
    if (oneWay !== true && !graph.has(to, from)) graph.set(to, from, quality);
  }
  if (graph.links.some((fields) => (fields.get("cost") ?? 1) !== 1)) {
    reading.warn("cost is a routing metric, not a loss rate, and is not used: a dear link works as well as any");
  }
  return {
    links: graph.timedLinks,
    places: places.length > 0 ? reading.names.map((_, node) => places[node]) : undefined,
  };
};

function chosenGraph(root: Fields, reading: Reading): Fields {
  const members = root.get("collection");
  const isGraph = (fields: Fields): boolean => fields.has("links");
  const graphs = Array.isArray(members) ? members.map(fieldsOf).filter(isGraph) : [root];
  const labels = graphs.map((graph, at) =>
    typeof graph.get("label") === "string" ? (graph.get("label") as string) : `${at + 1}`,
  );
  const { network } = reading.options;
  const chosen =
    network === undefined ? (graphs.length === 1 ? graphs[0] : undefined) : graphs[labels.indexOf(network)];
  if (chosen) return chosen;
  if (graphs.length === 0) throw reading.error("the collection has no NetworkGraph");
  throw reading.error(`set network to one of its graphs: ${listOf(labels.map(quote))}`);
}

/** A link may name a node by its id or by one of its local addresses, and an id goes first. */
function resolver(graph: Graph, reading: Reading): (id: unknown, where: string) => string {
  const ids = new Set<string>();
  const owners = new Map<unknown, Set<string>>();
  for (const fields of graph.nodes) {
    const name = graph.name(fields.get("id"), "id");
    const addresses = fields.get("local_addresses");
    ids.add(name);
    for (const address of Array.isArray(addresses) ? addresses : []) {
      owners.set(address, (owners.get(address) ?? new Set<string>()).add(name));
    }
  }
  return (id, where) => {
    const name = graph.name(id, where);
    if (ids.has(name)) return name;
    const [owner, rival] = owners.get(id) ?? [];
    if (rival !== undefined) {
      throw reading.error(
        `${where}: ${quote(name)} is an address of both ${owner} and ${rival}; name the node by its id`,
      );
    }
    if (owner === undefined) reading.warn("a link names a node that is not listed, which is added");
    if (owner === undefined) ids.add(name);
    return owner ?? name;
  };
}

/** The properties that our own export writes. */
function qualityOf(properties: Fields, where: string, graph: Graph): LinkQuality {
  const amount = (key: string, max?: number): number =>
    graph.amount(properties.get(key.toLowerCase()), `${where}.properties.${key}`, max) ?? 0;
  return {
    loss: amount("lossFraction", 1),
    delay: amount("delaySeconds"),
    jitter: amount("jitterSeconds"),
    rate: amount("bitsPerSecond"),
  };
}

function isPosition(value: unknown): value is Position {
  return Array.isArray(value) && value.length === 3 && value.every(Number.isFinite);
}
