import type { Reader } from "../reading.ts";
import { fieldsOf, readJson } from "../text/json.ts";
import { graphOf } from "./node-link.ts";

/** meshviewer.json has the nodes and links of a Freifunk network. The older nodes.json has only nodes, in `nodeinfo`. */
export const read: Reader = async (file, reading) => {
  const root = await readJson(file);
  const listed = root.get("nodes") ?? [];
  const nodes = (typeof listed === "object" ? Object.values(listed) : []).map(
    (node) => fieldsOf(node).get("nodeinfo") ?? node,
  );
  if (!root.has("links")) reading.warn("the file lists no links, which meshviewer.json has and nodes.json does not");
  return graphOf(fieldsOf({ nodes, links: root.get("links") ?? [] }), false, reading);
};
