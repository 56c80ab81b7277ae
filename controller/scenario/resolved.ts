import type { Flow } from "../../agent/core/flow.ts";
import type { Probe } from "../../agent/probes/probe.ts";
import { type Track, WAYPOINT } from "../world/track.ts";
import type { TimedLink } from "../world/world.ts";
import { NEVER } from "./plan/listed-links.ts";
import type { Expectation, Plan, PlannedEvent, PlannedNode, Subject } from "./plan/plan.ts";
import { expectBlockOf } from "./schema/expect.ts";
import { controlText } from "./schema/programs.ts";
import { unusedRadioKey } from "./schema/radio.ts";

/** A list longer than this goes to a JSON file of its own, which loads many times faster than YAML. */
const MAX_INLINE_CHARACTERS = 30_000;

type NameOf = (node: number) => string;

/**
 * The files, by name, of a scenario that has nothing random or implicit and needs no file but these. Loading its
 * scenario.yaml gives the same plan.
 */
export function resolvedScenario(plan: Plan): Record<string, string> {
  const nameOf: NameOf = (node) => (plan.nodes[node] as PlannedNode).name;
  const files = Object.fromEntries(Object.entries(plan.modules).map(([name, source]) => [moduleFile(name), source]));
  const expectOf = expectBlocks(plan.expect);
  const common = (plan.nodes.at(-1) as PlannedNode).routing;
  const { nodes: _nodes, ...radio } = plan.radio;

  const lines = ["# Every default and random draw of one run. `meshbed run` on this file repeats it."];
  const write = (key: string, value: unknown): void => {
    if (value !== undefined) lines.push(`${key}: ${flowStyle(value)}`);
  };
  write("name", plan.name);
  write("description", plan.description);
  write("duration", plan.duration);
  write("seed", plan.seed);
  write("origin", plan.origin);
  write("radio", usedKeys(plan, radio));
  write("routing", common.daemon ? undefined : routingBlock(plan, common));
  write("multicast", plan.multicast);
  write("telemetry", { sample: plan.sample });
  write("expect", expectOf({}));
  if (plan.warnings.length > 0) write("warnings", plan.warnings);

  const lists = {
    nodes: plan.nodes.map((_, node) => nodeBlock(plan, node, common)),
    links: plan.world.links && linkBlocks(plan.world.links, nameOf),
    traffic: [
      ...plan.flows.map((flow) => ({ ...flowBlock(flow, nameOf), expect: expectOf({ flow: flow.id }) })),
      ...(plan.probes ?? []).map((probe) => ({ ...flowBlock(probe, nameOf), expect: expectOf({ probe: probe.id }) })),
    ],
    events: plan.events.map((event) => ({ ...eventBlock(event, nameOf), expect: expectOf(subjectOf(event)) })),
  };
  const include: Record<string, string> = {};
  for (const [key, items] of Object.entries<object[] | undefined>(lists)) {
    if (!items) continue;
    const json = `[\n${items.map(jsonOf).join(",\n")}\n]\n`;
    if (json.length > MAX_INLINE_CHARACTERS) {
      include[key] = `scenario.${key}.json`;
      files[include[key]] = json;
    } else if (items.length === 0) write(key, []);
    else lines.push(`${key}:`, ...items.map((item) => `  - ${flowStyle(item)}`));
  }
  if (Object.keys(include).length > 0) write("include", include);
  return { "scenario.yaml": `${lines.join("\n")}\n`, ...files };
}

/** Gives each subject's block once, since several events may share an instant. */
function expectBlocks(expectations: readonly Expectation[]): (subject: Subject) => object | undefined {
  const keyOf = ({ flow, probe, after, command }: Subject): string =>
    [flow, probe, after, command?.node, command?.name].join();
  const bySubject = new Map<string, Expectation[]>();
  for (const one of expectations) bySubject.set(keyOf(one), [...(bySubject.get(keyOf(one)) ?? []), one]);
  return (subject) => {
    const found = bySubject.get(keyOf(subject));
    bySubject.delete(keyOf(subject));
    return found && expectBlockOf(found);
  };
}

function subjectOf(event: PlannedEvent): Subject {
  return event.type === "exec" ? { command: { node: event.node, name: event.name ?? "" } } : { after: event.at };
}

/** Escapes the characters that a reader would take for a byte-order mark or a fault of encoding. */
function jsonOf(value: unknown): string {
  return JSON.stringify(value).replace(/[\uFEFF\uFFFD]/g, (mark) => `\\u${mark.charCodeAt(0).toString(16)}`);
}

/** One line of YAML. */
function flowStyle(value: unknown): string {
  if (typeof value === "string" && /^[a-z][\w-]*$/i.test(value) && !/^(true|false|null)$/i.test(value)) return value;
  if (Array.isArray(value)) return `[${value.map(flowStyle).join(", ")}]`;

  if (typeof value !== "object" || value === null) return jsonOf(value);
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return `{ ${entries.map(([key, item]) => `${flowStyle(key)}: ${flowStyle(item)}`).join(", ")} }`;
}

function moduleFile(protocol: string): string {
  return `protocol-${protocol}.mjs`;
}

/** Without the keys that the propagation model refuses. */
function usedKeys({ radio: { propagation } }: Plan, block: object): object {
  return Object.fromEntries(
    Object.entries(block).filter(([key, value]) => !unusedRadioKey({ propagation }, { [key]: value })),
  );
}

/** Leaves out what is the same in `inherited`. */
function routingBlock(
  plan: Plan,
  { protocol, settings, daemon }: PlannedNode["routing"],
  inherited?: PlannedNode["routing"],
): object | undefined {
  if (daemon) {
    const { command, control, twin } = daemon;
    return {
      command,
      interface: daemon.interface,
      control: control?.map(controlText),
      twin: twin && routingBlock(plan, twin),
    };
  }
  if (protocol !== inherited?.protocol) {
    return {
      ...(Object.hasOwn(plan.modules, protocol) ? { module: `./${moduleFile(protocol)}` } : { protocol }),
      ...settings,
    };
  }
  const differing = Object.entries(settings).filter(([key, value]) => value !== inherited.settings[key]);
  return differing.length > 0 ? Object.fromEntries(differing) : undefined;
}

function nodeBlock(plan: Plan, node: number, common: PlannedNode["routing"]): object {
  const { name, routing, present, range, container } = plan.nodes[node] as PlannedNode;
  const track = plan.world.tracks[node] as Track;
  const points: Track[] = [];
  for (let at = 0; at < track.length; at += WAYPOINT)
    points.push(track.slice(at, at + WAYPOINT - (track[at + 3] === 0 ? 1 : 0)));
  const radio = plan.radio.nodes[node];
  const place =
    points.length === 1 && track[0] === 0 ? { at: points[0]?.slice(1) } : { mobility: { model: "waypoints", points } };
  return {
    name,
    routing: routingBlock(plan, routing, common),
    radio: radio && usedKeys(plan, range ? { range, height: radio.height } : radio),
    present,
    ...container,
    ports: container?.ports?.map(({ published, target }) => `${published}:${target}`),
    ...place,
  };
}

/** A link that is followed by its mirror image is written once. */
function linkBlocks(links: readonly TimedLink[], nameOf: NameOf): object[] {
  const blocks: object[] = [];
  for (let at = 0; at < links.length; at++) {
    const link = links[at] as TimedLink;
    const { from, to, end, ...rest } = link;
    const mirror = Object.entries({ ...link, from: to, to: from }) as [keyof TimedLink, number][];
    const isTwoWay = mirror.every(([key, value]) => links[at + 1]?.[key] === value);
    if (isTwoWay) at++;
    blocks.push({
      ...(isTwoWay ? { between: [nameOf(from), nameOf(to)] } : { from: nameOf(from), to: nameOf(to) }),
      ...Object.fromEntries(Object.entries(rest).filter(([, value]) => value !== 0)),
      stop: end < NEVER ? end : undefined,
    });
  }
  return blocks;
}

function flowBlock({ id: _id, from, to, ...rest }: Flow | Probe, nameOf: NameOf): object {
  return { from: nameOf(from), to: nameOf(to), ...rest };
}

function eventBlock(event: PlannedEvent, nameOf: NameOf): object {
  const { at } = event;
  switch (event.type) {
    case "cut":
    case "mend":
      return { at, [event.type]: [nameOf(event.a), nameOf(event.b)] };
    case "link":
      return { at, link: [nameOf(event.a), nameOf(event.b)], ...event.changes };
    case "crash":
    case "restart":
      return { at, [event.type]: nameOf(event.node) };
    case "move":
      return { at, move: nameOf(event.node), to: event.to };
    case "configure":
      return { at, node: nameOf(event.node), routing: event.changes };
    case "exec":
      return {
        at,
        node: nameOf(event.node),
        exec: event.command,
        name: event.name,
        timeout: event.timeout,
        ends: event.ends,
      };
  }
}
