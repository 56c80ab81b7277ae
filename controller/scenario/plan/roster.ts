import { LIMITS } from "../../base/limits.ts";
import { closest, listOf } from "../../base/suggest.ts";
import { quoted } from "../../base/units.ts";
import { KeyError, type Path } from "../file/key-error.ts";
import type { NodeName } from "../schema/forms.ts";
import { type GroupBlock, type LinkBlock, NODE_LIMIT, type NodeBlock, type Scenario } from "../schema/scenario.ts";

/** An entry of `nodes:`. The members of a group share one. */
export interface Entry {
  readonly block: NodeBlock & Partial<GroupBlock>;
  readonly key: Path;
}

export interface Member {
  readonly name: string;
  entry?: Entry;
}

/** The nodes of a scenario, in the order of the plan, and the names by which they are found. */
export class Roster {
  readonly members: Member[] = [];
  private readonly places = new Map<string, number>();
  private readonly groups = new Map<string, number[]>();

  /** `filed` has the nodes that files define, each with the key of its file. */
  constructor(
    { nodes, links }: Pick<Scenario, "nodes" | "links">,
    filed: readonly { names: readonly string[]; key: Path }[],
  ) {
    // A contact trace does not name the nodes that meet nobody.
    const isNumbered = (name: string): boolean =>
      typeof nodes === "number" && /^n(0|[1-9]\d*)$/.test(name) && Number(name.slice(1)) < nodes;
    if (typeof nodes === "number" && filed.every(({ names, key }) => key[0] === "links" && names.every(isNumbered))) {
      for (let node = 0; node < nodes; node++) this.add(`n${node}`, ["nodes"]);
    }
    for (const { names, key } of filed) {
      const known = names.map((name) => this.find(name));
      for (const [at, name] of names.entries()) if (known[at] === undefined) this.add(name, key);
    }
    const inFiles = this.members.length;
    if (Array.isArray(nodes)) this.list(nodes, inFiles);
    else if (nodes === undefined) {
      if (inFiles === 0 && Array.isArray(links)) for (const name of namesIn(links)) this.add(name, ["links"]);
    } else if (nodes !== inFiles) {
      const pick = nodes < inFiles ? `, or put "nodes: ${nodes}" beside "file" to take the first ${nodes}` : "";
      throw new KeyError(["nodes"], `is ${nodes}, but the file defines ${inFiles} nodes; leave it out${pick}`);
    }
    if (this.members.length === 0)
      throw new KeyError(["nodes"], "is missing; give a number of nodes, or a list of them");
  }

  /** For a plan, which keeps no groups. They are found again by their members' names, such as car0 and car1. */
  static ofNames(names: readonly string[]): Roster {
    const roster = new Roster({ nodes: names.map((name) => ({ name })) }, []);
    for (const group of names.flatMap((name) => /^(.+)0$/.exec(name)?.[1] ?? [])) {
      if (/^n?\d*$/.test(group) || roster.places.has(group)) continue;
      const members: number[] = [];
      while (roster.places.has(`${group}${members.length}`))
        members.push(roster.places.get(`${group}${members.length}`) as number);
      roster.groups.set(group, members);
    }
    return roster;
  }

  nameOf(node: number): string {
    return (this.members[node] as Member).name;
  }

  /** An exact name comes first. Otherwise 7 and n7 stand for each other. */
  find(written: NodeName): number | undefined {
    const name = String(written);
    const other = /^\d+$/.test(name) ? `n${name}` : /^n\d+$/.test(name) ? name.slice(1) : name;
    return this.places.get(name) ?? this.places.get(other);
  }

  one(written: NodeName, key: Path): number {
    const node = this.find(written);
    if (node === undefined) throw new KeyError(key, this.unknown(written));
    return node;
  }

  /** Two different nodes. */
  pair([first, second]: readonly [NodeName, NodeName], keys: readonly [Path, Path]): [number, number] {
    const [a, b] = [this.one(first, keys[0]), this.one(second, keys[1])];
    if (a === b) throw new KeyError(keys[1], `both ends are ${this.nameOf(a)}; name two different nodes`);
    return [a, b];
  }

  /** Nodes and the members of groups, each once. */
  some(written: readonly NodeName[], key: Path): number[] {
    const nodesOf = (name: NodeName, at: number): number | number[] =>
      this.groups.get(String(name)) ?? this.one(name, written.length > 1 ? [...key, at] : key);
    return [...new Set(written.flatMap(nodesOf))];
  }

  unknown(written: NodeName): string {
    const name = String(written);
    if (this.groups.has(name)) return `${quoted(name)} is a group; name one node, such as ${name}0`;
    const names = [...this.places.keys()];
    const likeliest = /^n?\d+$/.test(name) ? undefined : closest(name, [...names, ...this.groups.keys()]);
    if (likeliest !== undefined) return `there is no node ${quoted(name)}; did you mean "${likeliest}"?`;
    const numbered = names.length > 2 && names.every((known, node) => known === `n${node}`);
    return `there is no node ${quoted(name)}; the nodes are ${numbered ? `n0 to ${names.at(-1)}` : listOf(names, 12)}`;
  }

  private add(name: string, key: Path): number {
    if (this.members.length >= LIMITS.simulatedNodes)
      throw new KeyError(key, `there are more than ${NODE_LIMIT}, which is the limit; keep fewer`);
    this.places.set(name, this.members.length);
    return this.members.push({ name }) - 1;
  }

  /** An entry that names a node of a file adds settings to that node. */
  private list(blocks: readonly Entry["block"][], inFiles: number): void {
    let place = 0;
    for (const [at, block] of blocks.entries()) {
      const entry = { block, key: ["nodes", at] };
      const nodes = Array.from({ length: block.count ?? 1 }, (_, member) => {
        const written = block.name ?? (block.group === undefined ? `n${place}` : `${block.group}${member}`);
        place++;
        const name = nameOf(written);
        const found = this.find(written) ?? Infinity;
        const node = found < inFiles ? found : (this.places.get(name) ?? this.add(name, entry.key));
        const joined = this.members[node] as Member;
        if (joined.entry) throw new KeyError(entry.key, `there is already a node ${quoted(joined.name)}; rename one`);
        joined.entry = entry;
        return node;
      });
      if (block.group !== undefined) this.groups.set(block.group, nodes);
    }
    const clash = blocks.findIndex(({ group }) => group !== undefined && this.places.has(group));
    if (clash >= 0) throw new KeyError(["nodes", clash, "group"], "a node has the same name; rename one");
  }
}

function nameOf(written: NodeName): string {
  return typeof written === "number" && Number.isInteger(written) && written >= 0 ? `n${written}` : String(written);
}

export function endsOf(link: LinkBlock): readonly [NodeName, NodeName] {
  if ("ends" in link) return link.ends;
  return "between" in link ? link.between : [link.from, link.to];
}

/** Numbered nodes go by number, and others as they come. */
function namesIn(links: readonly LinkBlock[]): string[] {
  const names = [...new Set(links.flatMap(endsOf).map(nameOf))];
  return names.every((name) => /^n\d+$/.test(name))
    ? names.sort((a, b) => Number(a.slice(1)) - Number(b.slice(1)))
    : names;
}
