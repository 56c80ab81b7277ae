import type { Reader } from "../reading.ts";
import { readXml } from "../text/xml.ts";
import { type Attributes, textGraphOf } from "./node-link.ts";

interface Key {
  readonly name: string | undefined;
  readonly owner: string;
  fallback?: string;
}

export const read: Reader = async (file, reading) => {
  const keys = new Map<string, Key>();
  const nodes: Attributes[] = [];
  const links: Attributes[] = [];
  /** The nodes and edges that are open, each with what its own tag says. */
  const open: { readonly own: Attributes; readonly data: Attributes; isGroup?: boolean }[] = [];
  const directed: boolean[] = [];
  let graphs = 0;
  let key: Key | undefined;
  const whole = await readXml(file, {
    open(path, attributes, line) {
      const element = path.at(-1);
      const { id = "", source, target, x, y } = attributes;
      const parent = open.at(-1);
      if (path.slice(0, -1).includes("data")) {
        // yEd keeps a node's place among its shapes.
        if (element === "geometry" && parent) Object.assign(parent.data, { x, y });
      } else if (element === "key") {
        key = { name: attributes["attr.name"]?.toLowerCase(), owner: attributes.for ?? "all" };
        keys.set(id, key);
      } else if (element === "data") key = keys.get(attributes.key ?? "");
      else if (element === "graph") {
        if (parent) parent.isGroup = true;
        else if (++graphs > 1) throw reading.error("there is more than one graph; keep one in the file", line);
        directed.push(attributes.edgedefault?.toLowerCase() === "directed");
      } else if (element === "node") open.push({ own: { id }, data: {} });
      else if (element === "edge") {
        const isDirected = attributes.directed ? /^(?:true|1)$/i.test(attributes.directed) : directed.at(-1);
        open.push({ own: { source, target, directed: isDirected }, data: {} });
      } else if (element === "hyperedge") reading.skip("a hyperedge", line);
    },
    close(path, text) {
      const element = path.at(-1);
      const parent = open.at(-1);
      if (path.slice(0, -1).includes("data")) return;
      if (element === "default" && key) key.fallback = text;
      else if (element === "data" && key?.name && parent && text) parent.data[key.name] = text;
      else if (element === "graph") directed.pop();
      else if (parent && (element === "node" || element === "edge")) {
        open.pop();
        for (const { name, owner, fallback } of keys.values()) {
          if (name && fallback && (owner === element || owner === "all")) parent.data[name] ??= fallback;
        }
        if (parent.isGroup) reading.warn("a node that holds a graph is only a group, unless a link names it");
        else (element === "node" ? nodes : links).push({ ...parent.data, ...parent.own });
        if (element === "node" && !reading.options.nodes) reading.checkCount(nodes.length);
      }
    },
  });
  if (!whole) throw reading.error("the file is cut short, so links may be missing");
  return textGraphOf(nodes, links, false, reading);
};
