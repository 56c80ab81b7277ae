import { listOf } from "../../base/suggest.ts";
import { DEFAULT_RADIO } from "../../radio/settings.ts";
import { secondsText } from "./context.ts";
import type { Plan } from "./plan.ts";

/** Warnings of whatever in a plan would silently do nothing, or has probably lost its unit. */
export function idleParts(plan: Plan): string[] {
  const nameOf = (node: number): string => plan.nodes[node]?.name ?? "";
  const some = (items: string[], remark: string): string[] => (items.length > 0 ? [`${remark}: ${listOf(items)}`] : []);
  const isPresent = (node: number, start: number, stop: number): boolean =>
    plan.nodes[node]?.present?.some(([enters, leaves]) => enters < stop && leaves > start) ?? true;
  const absent = plan.nodes.filter(({ present }) => present?.length === 0).map(({ name }) => name);
  const daemons = plan.nodes.filter(({ routing }) => routing.daemon).map(({ name }) => name);
  const stranded = [...plan.flows, ...(plan.probes ?? [])]
    .filter(({ from, to, start, stop }) => !isPresent(from, start, stop) || !isPresent(to, start, stop))
    .map(({ from, to }) => `${nameOf(from)} to ${nameOf(to)}`);
  return [
    ...some(plan.multicast ? daemons : [], "nodes that relay no multicast, since smf is not for daemons"),
    ...some(absent, "nodes that are never present during the run"),
    ...some(stranded, "flows with an end that is absent throughout"),
    ...some(idleEvents(plan, nameOf), "events that change nothing"),
    ...some(idleRadioKeys(plan), "radio settings that do nothing where links are given"),
    ...some(unitless(plan), "expectations in which a bare number is seconds, not ms"),
    ...(plan.world.links?.some(({ delay }) => delay >= 2)
      ? ["a link's delay is 2s or more; a bare number is seconds, not ms"]
      : []),
    ...(plan.world.links?.some(({ rate }) => rate > 0 && rate <= 100)
      ? ["a link's rate is 100bit/s or less; a bare number is bit/s, not Mbit/s"]
      : []),
    ...(plan.world.links?.length === 0 ? ["no link exists during the run"] : []),
  ];
}

/** Summaries give delays in ms, so "< 50" is easily written, and always passes. */
function unitless({ expect }: Plan): string[] {
  const isBare = (text: string): boolean => /(delay|rtt)\w+ \S+ [1-9][\d.]*$/.test(text);
  return expect.flatMap(({ kind, text }) => (kind === "figure" && isBare(text) ? text : []));
}

function idleRadioKeys({ world, radio }: Plan): string[] {
  if (!world.links) return [];
  const keys = ["range", "propagation", "power", "height", "frequency", "shadowing", "nakagami"] as const;
  const changed: string[] = keys.filter((key) => radio[key] !== DEFAULT_RADIO[key]);
  if (radio.range === DEFAULT_RADIO.range && radio.sense !== DEFAULT_RADIO.sense) changed.push("sense");
  return Object.keys(radio.nodes).length > 0 ? [...changed, "those of single nodes"] : changed;
}

function idleEvents({ events, world, nodes }: Plan, nameOf: (node: number) => string): string[] {
  const pairOf = (a: number, b: number): number => Math.min(a, b) * nodes.length + Math.max(a, b);
  const linked = world.links && new Set(world.links.map(({ from, to }) => pairOf(from, to)));
  const cut = new Set<number>();
  const crashed = new Set<number>();
  return events.flatMap((event) => {
    const idle = (what: string, cause: string | false | undefined): string[] =>
      cause ? [`${event.type} ${what} at ${secondsText(event.at)} (${cause})`] : [];
    if (event.type === "link") return [];
    if ("a" in event) {
      const pair = pairOf(event.a, event.b);
      const wasCut = cut.delete(pair);
      if (event.type === "cut") cut.add(pair);
      const needless = event.type === "cut" ? wasCut && "already cut" : !wasCut && "not cut; mend makes no new link";
      return idle(`${nameOf(event.a)}-${nameOf(event.b)}`, linked && !linked.has(pair) ? "no such link" : needless);
    }
    const { node, at } = event;
    const wasDown = crashed.has(node);
    if (event.type === "crash") crashed.add(node);
    if (event.type === "restart") crashed.delete(node);
    const isAbsent = nodes[node]?.present?.every(([enters, leaves]) => at < enters || at >= leaves);
    if (event.type === "move") return idle(nameOf(node), linked && "links are listed");
    if (event.type === "crash") return idle(nameOf(node), wasDown && "already down");
    return idle(`on ${nameOf(node)}`, event.type === "exec" && (wasDown || isAbsent) && "the node is down");
  });
}
