import {
  type Alias,
  Composer,
  type CST,
  isAlias,
  isScalar,
  isSeq,
  isMap as isYamlMap,
  Lexer,
  LineCounter,
  type ParsedNode,
  Parser,
  type Scalar,
  type YAMLError,
  type YAMLMap,
} from "yaml";
import { InputError, type Place } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { quoted } from "../../base/units.ts";
import { isMap, type Path } from "./key-error.ts";

/** Values that aliases may add to a document. */
const MAX_ALIASED = 500_000;
const TOO_DEEP = `nested more than ${LIMITS.nesting} levels deep, which is the limit`;

/** Keys whose values may name nodes or be given to a program, where 0001 and 1.10 are not the numbers 1 and 1.1. */
const NAMING = new Set([
  "name",
  "nodes",
  "node",
  "from",
  "to",
  "between",
  "links",
  "cut",
  "mend",
  "link",
  "crash",
  "restart",
  "move",
  "command",
  "exec",
  "env",
]);

/** YAML or JSON text as plain values, which remembers where each one stood. */
export class Document {
  readonly value: unknown;
  private readonly lines = new LineCounter();
  private readonly root: ParsedNode | null;
  private readonly anchors = new Map<string, ParsedNode>();
  private readonly targets = new Map<Alias, ParsedNode>();
  private aliased = 0;

  constructor(
    private readonly text: string,
    private readonly file: string,
  ) {
    // The library's own test for repeated keys takes quadratic time.
    const [first, ...others] = new Composer({ uniqueKeys: false }).compose(this.tokens(), true, text.length);
    const problem = first?.errors[0] ?? first?.warnings.find(({ code }) => code === "TAG_RESOLVE_FAILED");
    if (problem) {
      const { line } = this.lines.linePos(problem.pos[0]);
      throw this.error(
        problem.pos[0],
        syntaxMessage(problem, text.slice(this.lines.lineStarts[line - 1], this.lines.lineStarts[line])),
      );
    }
    const second = others.find(({ contents }) => contents && !(isScalar(contents) && contents.value === null));
    if (second) throw this.error(second.range[0], 'a second document starts here; remove the "---", or split the file');
    this.root = first?.contents ?? null;
    this.value = this.plain(this.root, 0, "", undefined);
  }

  /** The place of the value at `path`, or else of the nearest thing around it. */
  locate(path: Path, inKey: boolean): Place & { readonly exact: boolean } {
    let node = this.root;
    let offset = node?.range[0] ?? 0;
    for (const [depth, step] of path.entries()) {
      if (isAlias(node)) node = this.targets.get(node) ?? null;
      const pair = isYamlMap(node) ? node.items.find(({ key }) => keyOf(key) === String(step)) : undefined;
      const next = pair ? pair.value : isSeq(node) ? node.items[Number(step)] : undefined;
      if (next === undefined) return { ...this.placeOf(offset), exact: false };
      const isBlock = (isYamlMap(next) || isSeq(next)) && !next.flow;
      const atKey = pair && (!next || isBlock || (inKey && depth === path.length - 1));
      offset = (atKey ? pair.key : next)?.range[0] ?? offset;
      node = next;
    }
    return { ...this.placeOf(offset), exact: true };
  }

  /** The parser keeps a stack of its own, so depth is refused here, before anything recurses. */
  private *tokens(): Generator<CST.Token> {
    const parser = new Parser(this.lines.addNewLine);
    this.lines.addNewLine(0);
    for (const lexeme of new Lexer().lex(this.text)) {
      yield* parser.next(lexeme);
      if (parser.stack.length > LIMITS.nesting + 3) throw this.error(parser.offset - 1, TOO_DEEP);
    }
    yield* parser.end();
  }

  /** `via` is the outermost alias that is being expanded, if any. */
  private plain(node: ParsedNode | null, depth: number, key: string, via: Alias.Parsed | undefined): unknown {
    if (!node) return null;
    if (via && ++this.aliased > MAX_ALIASED) {
      throw this.error(via.range[0], `aliases expand to more than ${MAX_ALIASED} values, which is the limit`);
    }
    if (isAlias(node)) {
      const target = this.targets.get(node) ?? this.anchors.get(node.source);
      if (!target)
        throw this.error(
          node.range[0],
          `no anchor &${node.source} comes before this alias; put text that starts with * in quotes`,
        );
      this.targets.set(node, target);
      return this.plain(target, depth, key, via ?? node);
    }
    if (node.anchor && !via) this.anchors.set(node.anchor, node);
    if (isScalar(node)) return this.scalar(node, key);
    if (depth >= LIMITS.nesting) throw this.error((via ?? node).range[0], via ? `this alias is ${TOO_DEEP}` : TOO_DEEP);
    // The items of an !!omap are bare pairs, which a scenario has no use for.
    if (node.tag && !/:(map|seq)$/.test(node.tag))
      throw this.error(node.range[0], "a scenario takes no YAML tags; remove it");
    return isSeq(node)
      ? node.items.map((item) => this.plain(item, depth + 1, key, via))
      : this.map(node, depth, key, via);
  }

  private scalar({ value, source, range }: Scalar.Parsed, key: string): unknown {
    if (typeof value === "string" && this.text.slice(range[0], range[1]).includes("\uFFFD")) {
      throw this.error(range[0], `${quoted(value)} has bytes that are not UTF-8; save the file as UTF-8`);
    }
    if (typeof value === "object" && value !== null) return source;
    return typeof value === "number" && NAMING.has(key) && String(value) !== source ? source : value;
  }

  private map(
    node: YAMLMap.Parsed,
    depth: number,
    owner: string,
    via: Alias.Parsed | undefined,
  ): Record<string, unknown> {
    const entries = new Map<string, unknown>();
    let merged: [string, unknown][] = [];
    for (const pair of node.items) {
      const key = keyOf(pair.key);
      const at = pair.key?.range[0] ?? node.range[0];
      if (key === undefined || key === "__proto__") throw this.error(at, "this cannot be a key; expected a word");
      if (entries.has(key)) throw this.error(at, `${key}: is given twice; remove one`);
      const value = this.plain(pair.value, depth + 1, meaningOf([owner, ...key.split(".")]), via);
      const sources = [value].flat();
      if (key === "<<" && sources.every(isMap)) merged = sources.reverse().flatMap(Object.entries).concat(merged);
      else entries.set(key, value);
    }
    return Object.fromEntries([...merged, ...entries]);
  }

  private placeOf(offset: number): Place {
    const { line, col } = this.lines.linePos(offset);
    return { file: this.file, line, column: col };
  }

  private error(offset: number, reason: string): InputError {
    return new InputError(reason, this.placeOf(offset));
  }
}

/** The key that decides how the value at a path is read. A study and `--set` write whole paths as one key. */
export function meaningOf(path: readonly string[]): string {
  return path.includes("env") ? "env" : (path.findLast((step) => /^[a-z]+$/i.test(step)) ?? "value");
}

function keyOf(key: unknown): string | undefined {
  return isScalar(key) ? (key.source ?? String(key.value)) : undefined;
}

/** Marks on a line that explain a syntax error there better than the parser can. */
const CAUSES: readonly (readonly [RegExp, string])[] = [
  [/\uFFFD/, "this line has bytes that are not UTF-8; save the file as UTF-8"],
  [/^```/, "this line is a Markdown fence; remove it, and the one at the end"],
  [/^\s*\/[/*]/, "a comment starts with #, not with a slash"],
  [/\u00A0/, "this line has a no-break space, as text copied from a web page may; replace it with a plain one"],
];

function syntaxMessage({ code, message }: YAMLError, line: string): string {
  const cause = CAUSES.find(([mark]) => mark.test(line));
  if (cause) return cause[1];
  if (code === "TAB_AS_INDENT") return "this line is indented with a tab; YAML needs spaces";
  const remedy = /block scalar (header|indicator)/i.test(message)
    ? 'put a value that starts with > in quotes, as in ">= 90%"'
    : "check the indentation, brackets and quotes here and on the line before";
  return `not valid YAML or JSON (${message.slice(0, 160)}); ${remedy}`;
}

/** A copy of an object in memory, held to the same limit of depth. Undefined values are left out. */
export function copyOf(value: unknown, depth = 0): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (depth >= LIMITS.nesting) throw new InputError(`the scenario is ${TOO_DEEP}`);
  if (Array.isArray(value)) return value.map((item) => copyOf(item, depth + 1));
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return Object.fromEntries(entries.map(([key, item]) => [key, copyOf(item, depth + 1)]));
}
