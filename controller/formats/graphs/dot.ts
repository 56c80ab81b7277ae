import type { Reader, Reading } from "../reading.ts";
import { MAX_VALUES } from "../text/json.ts";
import { Tokens } from "../text/tokens.ts";
import { type Attributes, textGraphOf } from "./node-link.ts";

/** What `node [...]` and `edge [...]` have set, and the nodes met so far, within one pair of braces. */
interface Scope {
  node: Attributes;
  edge: Attributes;
  readonly members: Set<string>;
}

const GAP = /\s+|(?:\/\/|#)[^\n]*|\/\*.*?\*\//sy;
const WORD = /[a-z_\u0080-\uffff][\w\u0080-\uffff]*|-?(?:\.\d+|\d+(?:\.\d*)?)(?![\w.])/iy;
const keyword = (words: string): RegExp => new RegExp(`(?:${words})(?![\\w\\u0080-\\uffff])`, "iy");
const [STRICT, GRAPH, SUBGRAPH, DEFAULTS] = [
  keyword("strict"),
  keyword("graph|digraph"),
  keyword("subgraph"),
  keyword("node|edge|graph"),
];

/**
 * Graphviz's DOT. The parsers on npm are not used: @ts-graphviz/ast and dotparser both refuse `a, b -- c` and
 * `"a" + "b"`, which Graphviz takes.
 */
export const read: Reader = async (file, reading) => {
  const tokens = new Tokens(file, await file.whole(), GAP);
  tokens.take(STRICT);
  const kind = tokens.take(GRAPH);
  if (!kind) throw tokens.expected("graph or digraph");
  const parser = new Parser(tokens, reading);
  parser.id();
  parser.block({ node: {}, edge: {}, members: new Set() });
  if (!tokens.isAtEnd) throw tokens.expected("the end of the file after one graph");
  return textGraphOf([...parser.nodes.values()], parser.links, kind.toLowerCase() === "digraph", reading);
};

class Parser {
  readonly nodes = new Map<string, Attributes>();
  readonly links: Attributes[] = [];
  private readonly subgraphs = new Map<string, Set<string>>();

  constructor(
    private readonly tokens: Tokens,
    private readonly reading: Reading,
  ) {}

  block(scope: Scope): void {
    const { tokens } = this;
    if (!tokens.take(/{/y)) throw tokens.expected("{");
    while (!tokens.take(/}/y)) {
      if (tokens.take(/;/y)) continue;
      const kind = tokens.take(DEFAULTS)?.toLowerCase();
      const defaults = kind && this.attributes();
      if (kind === "node" || kind === "edge") scope[kind] = { ...scope[kind], ...(defaults as Attributes) };
      else if (!kind) this.statement(scope);
    }
  }

  id(): string | undefined {
    const { tokens } = this;
    if (tokens.take(/</y)) return this.markup();
    if (!tokens.take(/"/y)) return tokens.take(WORD);
    let text = "";
    while (!tokens.match(/"/y)) {
      const piece = tokens.match(/[^"\\]+|\\./sy);
      if (piece === undefined) throw tokens.error("a quotation mark is not closed");
      text += piece === '\\"' ? '"' : piece === "\\\n" ? "" : piece;
    }
    return tokens.take(/\+/y) ? text + tokens.nested(() => this.needId("text after +")) : text;
  }

  private statement(scope: Scope): void {
    const { tokens } = this;
    const groups = [this.end(scope)];
    const isList = groups[0]?.isSubgraph === false;
    while (tokens.take(/--|->/y)) groups.push(this.end(scope));
    const own = this.attributes();
    for (const id of groups.length === 1 && isList ? (groups[0]?.ids ?? []) : []) {
      this.nodes.set(id, { ...this.nodes.get(id), ...own, id });
    }
    const { dir, ...attributes } = { ...scope.edge, ...own };
    for (const [at, { ids }] of groups.slice(1).entries()) {
      const sources = groups[at]?.ids ?? [];
      if (this.links.length + sources.length * ids.length > MAX_VALUES / 2)
        throw tokens.error("more than the limit of a million links");
      for (const source of sources) {
        for (const target of ids)
          this.links.push({
            ...attributes,
            source,
            target,
            directed: dir === "both" || dir === "none" ? false : undefined,
          });
      }
    }
  }

  /** A subgraph, or nodes with commas between. A setting such as rankdir=LR has no nodes. */
  private end(scope: Scope): { ids: string[]; isSubgraph: boolean } {
    const { tokens } = this;
    if (tokens.take(SUBGRAPH) || tokens.take(/(?={)/y) !== undefined) {
      const name = this.id();
      const members = (name === undefined ? undefined : this.subgraphs.get(name)) ?? new Set<string>();
      if (name !== undefined) this.subgraphs.set(name, members);
      if (name === undefined || tokens.take(/(?={)/y) !== undefined)
        tokens.nested(() => this.block({ ...scope, members }));
      for (const id of members) scope.members.add(id);
      return { ids: [...members], isSubgraph: true };
    }
    const ids: string[] = [];
    do {
      const id = this.needId("a node");
      if (tokens.take(/=/y)) {
        this.needId("a value");
        return { ids: [], isSubgraph: false };
      }
      while (tokens.take(/:/y)) this.needId("a port");
      if (!this.nodes.has(id)) this.nodes.set(id, { ...scope.node, id });
      if (!this.reading.options.nodes) this.reading.checkCount(this.nodes.size);
      scope.members.add(id);
      ids.push(id);
    } while (tokens.take(/,/y));
    return { ids, isSubgraph: false };
  }

  private attributes(): Attributes {
    const { tokens } = this;
    const pairs: [string, string][] = [];
    while (tokens.take(/\[/y)) {
      while (!tokens.take(/]/y)) {
        pairs.push([this.needId("an attribute").toLowerCase(), tokens.take(/=/y) ? this.needId("a value") : "true"]);
        tokens.take(/[,;]/y);
      }
    }
    return Object.fromEntries(pairs);
  }

  /** HTML, between angle brackets that pair up. */
  private markup(): string {
    let text = "";
    for (let depth = 1; ; ) {
      const piece = this.tokens.match(/[<>]|[^<>]+/y);
      if (piece === undefined) throw this.tokens.expected(">");
      depth += Number(piece === "<") - Number(piece === ">");
      if (depth === 0) return text;
      text += piece;
    }
  }

  private needId(what: string): string {
    const id = this.id();
    if (id === undefined) throw this.tokens.expected(what);
    return id;
  }
}
