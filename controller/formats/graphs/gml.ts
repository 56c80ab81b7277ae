import type { Reader } from "../reading.ts";
import { Tokens } from "../text/tokens.ts";
import { type Attributes, textGraphOf } from "./node-link.ts";

/** A key may come many times. */
type List = [key: string, value: string | List][];

const GAP = /\s+|#.*/y;
const KEY = /[a-z_][\w.-]*/iy;
const VALUE = /"[^"]*"|[^\s"[\]]+/y;
const ENTITIES: Readonly<Record<string, string>> = { "&amp;": "&", "&quot;": '"', "&lt;": "<", "&gt;": ">" };

/** The Graph Modelling Language, of the Internet Topology Zoo, NetworkX, igraph and yEd. */
export const read: Reader = async (file, reading) => {
  const tokens = new Tokens(file, await file.whole(), GAP);
  const graphs = listsIn(pairsOf(tokens), "graph");
  if (!tokens.isAtEnd) throw tokens.expected("a key");
  const [graph] = graphs;
  if (!graph || graphs.length > 1) throw reading.error(`expected one graph [ … ], but there are ${graphs.length}`);
  const nodes = listsIn(graph, "node").map((node): Attributes => {
    const { x, y } = attributesOf(listsIn(node, "graphics")[0] ?? []);
    return { x, y, ...attributesOf(node) };
  });
  const links = listsIn(graph, "edge").map(attributesOf);
  // NetworkX numbers the nodes as it writes them, and keeps their names as labels.
  const labels = new Map(nodes.map(({ id, label }) => [id, label]));
  if (new Set([...labels.values()].filter(Boolean)).size === nodes.length) {
    for (const node of nodes) node.id = node.label;
    for (const link of links) for (const end of ["source", "target"]) link[end] = labels.get(link[end]) ?? link[end];
  } else if (nodes.some(({ label }) => label))
    reading.warn("labels are missing or repeated, so the nodes are named by their ids");
  return textGraphOf(nodes, links, attributesOf(graph).directed === "1", reading);
};

function pairsOf(tokens: Tokens): List {
  const list: List = [];
  for (let key = tokens.take(KEY); key !== undefined; key = tokens.take(KEY)) {
    const value = tokens.take(/\[/y) ? tokens.nested(() => pairsOf(tokens)) : tokens.take(VALUE);
    if (value === undefined) throw tokens.expected(`a value of ${key}`);
    if (typeof value !== "string" && !tokens.take(/]/y)) throw tokens.expected("a key or ]");
    list.push([key.toLowerCase(), typeof value === "string" ? unquoted(value) : value]);
  }
  return list;
}

function unquoted(value: string): string {
  if (!value.startsWith('"')) return value;
  return value
    .slice(1, -1)
    .replace(/&(?:#(\d{1,5}|x[\da-f]{1,4})|\w+);/gi, (entity, code?: string) =>
      code ? String.fromCodePoint(Number(`0${code}`)) : (ENTITIES[entity] ?? entity),
    );
}

function listsIn(list: List, wanted: string): List[] {
  return list.flatMap(([key, value]) => (key === wanted && typeof value !== "string" ? [value] : []));
}

/** NetworkX writes a tuple, such as `pos`, by repeating its key. */
function attributesOf(list: List): Attributes {
  const pos = list.flatMap(([key, value]) => (key === "pos" && typeof value === "string" ? value : []));
  const plain = Object.fromEntries(list.filter(([, value]) => typeof value === "string"));
  return pos.length > 1 ? { ...plain, pos } : plain;
}
