import type { Reader } from "../reading.ts";
import { fieldsOf, readJson } from "../text/json.ts";
import { type Attributes, graphOf } from "./node-link.ts";

/** NetworkX's node-link and adjacency data. */
export const read: Reader = async (file, reading) => {
  const root = await readJson(file);
  const nodes = listOf(root.get("nodes")).map((node, index) => ({ ...node, id: idOf(node.id ?? node.name ?? index) }));
  const adjacency = root.get("adjacency");
  const listed = root.get("edges") ?? root.get("links");
  if (!Array.isArray(listed) && !Array.isArray(adjacency)) {
    throw reading.error('JSON that is not a graph: expected a list "edges", "links" or "adjacency"');
  }
  const links = Array.isArray(listed)
    ? listOf(listed).map((link) => ({ ...link, source: idOf(link.source), target: idOf(link.target) }))
    : (adjacency as unknown[]).flatMap((neighbours, index) =>
        listOf(neighbours).map((link) => ({ ...link, source: nodes[index]?.id, target: idOf(link.id) })),
      );
  // Before version 2, a link gave the places of its ends in the list of nodes, and not their ids.
  const ids = new Set(nodes.map(({ id }) => id));
  const ends = links.flatMap(({ source, target }) => [source, target]);
  const arePlaces = ends.every((end) => typeof end === "number" && nodes[end]) && ends.some((end) => !ids.has(end));
  for (const link of arePlaces ? links : []) {
    [link.source, link.target] = [nodes[link.source as number]?.id, nodes[link.target as number]?.id];
  }
  // Adjacency data lists each link of an undirected graph from both ends.
  const directed = root.get("directed") === true || !Array.isArray(listed);
  return graphOf(fieldsOf({ nodes, links }), directed, reading);
};

function listOf(value: unknown): Attributes[] {
  const entries: unknown[] = Array.isArray(value) ? value : [];
  return entries.map((entry) => (typeof entry === "object" ? Object.fromEntries(fieldsOf(entry)) : { id: entry }));
}

/** The nodes of a grid are tuples, and (0, 1) is called 0-1. */
function idOf(id: unknown): unknown {
  return Array.isArray(id) && id.every((part) => typeof part !== "object") ? id.join("-") : id;
}
