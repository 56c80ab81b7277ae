import type { Protocol } from "../../../agent/routing/host.ts";
import { none } from "../../../agent/routing/none/none.ts";
import { defaultsOf, type Parameter, type Setting, type Settings } from "../../../agent/routing/parameters.ts";
import { protocolNamed, protocols } from "../../../agent/routing/protocols.ts";
import { messageOf } from "../../base/errors.ts";
import { suggestion } from "../../base/suggest.ts";
import { parseQuantity, quoted } from "../../base/units.ts";
import { KeyError, type Path } from "../file/key-error.ts";
import { type ProtocolModule, protocolModuleAt } from "../file/protocol-module.ts";
import { expected, unknownKey } from "../schema/forms.ts";
import type { RoutingBlock } from "../schema/scenario.ts";
import type { Context } from "./context.ts";
import type { Daemon, Plan } from "./plan.ts";
import type { Entry, Roster } from "./roster.ts";

const DEFAULT_PROTOCOL = "aodv";
/** Stands for a daemon wherever a node's protocol is named. It has no settings, and is never started. */
export const DAEMON: Protocol = { ...none, name: "command" };
/** The keys that say what routes. A block has at most one. */
export const ROUTER_KEYS = ["protocol", "module", "command"] as const;
const DAEMON_KEYS = ["control", "interface", "twin"];

export interface Routing {
  readonly protocol: Protocol;
  readonly settings: Settings;
  readonly daemon?: Daemon | undefined;
}

/** Each node's routing, and the text of each user's module that some node runs. */
export async function routingOf(
  block: RoutingBlock,
  roster: Roster,
  context: Context,
): Promise<{ routings: Routing[] } & Pick<Plan, "modules" | "origins">> {
  const byPath = new Map<string, ProtocolModule>();

  const protocolOf = async (written: RoutingBlock, key: Path): Promise<Protocol | undefined> => {
    const [first, second] = ROUTER_KEYS.filter((name) => written[name] !== undefined);
    if (second) throw new KeyError([...key, second], `${first} is also given; keep one of the two`, true);
    const { protocol, module, command } = written;
    if (command !== undefined) return DAEMON;
    if (module === undefined) return protocol === undefined ? undefined : builtIn(protocol, [...key, "protocol"]);
    const moduleKey = [...key, "module"];
    const path = context.pathOf(module, moduleKey);
    const loaded = byPath.get(path) ?? (await protocolModuleAt(path, moduleKey));
    const { name } = loaded.protocol;
    if (
      protocolNamed(name) ||
      name === DAEMON.name ||
      [...byPath.values()].some((other) => other.protocol.name === name && other.source !== loaded.source)
    ) {
      throw new KeyError(moduleKey, `another protocol is already called "${name}"; change the name in ${module}`);
    }
    byPath.set(path, loaded);
    return loaded.protocol;
  };

  const standIns = new Set<Protocol>();
  const twinOf = async (written: RoutingBlock, key: Path): Promise<Daemon["twin"]> => {
    const protocol = written.command === undefined ? await protocolOf(written, key) : undefined;
    if (!protocol)
      throw new KeyError(key, 'must name a protocol or a module for the simulator to run, as in "{ protocol: olsr }"');
    const settings = settingsOf(protocol, defaultsOf(protocol.parameters), written, key);
    checkTogether({ protocol, settings }, key);
    standIns.add(protocol);
    return { protocol: protocol.name, settings };
  };
  /** The scenario's other keys go with its daemon, and with any other command that a node gives in its place. */
  const daemonOf = async (own: RoutingBlock = {}, key: Path): Promise<Daemon> => {
    const { command = block.command as Daemon["command"], control = block.command && block.control } = own;
    const written = own.twin ?? (block.command && block.twin);
    const twin = written && (await twinOf(written, own.twin ? [...key, "twin"] : ["routing", "twin"]));
    const name = own.interface ?? (block.command && block.interface);
    return { command, ...(name && { interface: name }), ...(control && { control }), ...(twin && { twin }) };
  };

  const protocol = (await protocolOf(block, ["routing"])) ?? builtIn(DEFAULT_PROTOCOL, ["routing"]);
  const common = { protocol, settings: settingsOf(protocol, defaultsOf(protocol.parameters), block, ["routing"]) };
  const byEntry = new Map<Entry | undefined, Routing>();
  for (const { entry } of roster.members) {
    if (byEntry.has(entry)) continue;
    const own = entry?.block.routing;
    const key = own ? [...entry.key, "routing"] : ["routing"];
    const chosen = (own && (await protocolOf(own, key))) ?? protocol;
    const inherited = chosen === protocol ? common.settings : defaultsOf(chosen.parameters);
    const routing = own ? { protocol: chosen, settings: settingsOf(chosen, inherited, own, key) } : common;
    checkTogether(routing, key);
    byEntry.set(entry, chosen === DAEMON ? { ...routing, daemon: await daemonOf(own, key) } : routing);
  }
  const running = new Set([...byEntry.values()].map((routing) => routing.protocol));
  if (!running.has(protocol) && Object.keys(block).length > 0)
    context.warn("routing applies to no node, since each names another protocol");
  const used = [...byPath.values()].filter((module) => running.has(module.protocol) || standIns.has(module.protocol));
  for (const warning of used.flatMap(({ warnings }) => warnings)) context.warn(warning);
  return {
    routings: roster.members.map(({ entry }) => byEntry.get(entry) as Routing),
    modules: Object.fromEntries(used.map((module) => [module.protocol.name, module.source])),
    ...(used.length > 0 && {
      origins: Object.fromEntries(used.map((module) => [module.protocol.name, module.origin])),
    }),
  };
}

function builtIn(name: string, key: Path): Protocol {
  const protocol = protocolNamed(name.toLowerCase());
  if (protocol) return protocol;
  const names = protocols.map((known) => known.name);
  throw new KeyError(key, `there is no protocol ${quoted(name)}; ${suggestion(name, names)}`);
}

function settingsOf(protocol: Protocol, inherited: Settings, block: RoutingBlock, key: Path): Settings {
  const { protocol: _protocol, module: _module, command: _command, ...others } = block;
  const misplaced = protocol === DAEMON ? undefined : DAEMON_KEYS.find((name) => others[name] !== undefined);
  if (misplaced)
    throw new KeyError(
      [...key, misplaced],
      `is for the daemon of a command, not for ${protocol.name}; remove it`,
      true,
    );
  const written = Object.fromEntries(Object.entries(others).filter(([name]) => !DAEMON_KEYS.includes(name)));
  const [setting] = Object.keys(written);
  if (setting !== undefined && protocol === DAEMON)
    throw new KeyError(
      [...key, setting],
      "is not a key of a daemon, which has command, control, interface and twin; give it its settings in the command",
      true,
    );
  return { ...inherited, ...parseSettings(protocol, written, key) };
}

export function parseSettings(
  { name, parameters }: Protocol,
  written: Record<string, unknown>,
  key: Path,
): Record<string, Setting> {
  const parse = ([setting, value]: [string, unknown]): [string, Setting] => {
    const parameter = Object.hasOwn(parameters, setting) ? parameters[setting] : undefined;
    if (parameter) return [setting, parseSetting(parameter, value, [...key, setting])];
    const owners = protocols.filter((other) => Object.hasOwn(other.parameters, setting)).map((other) => other.name);
    const reason =
      owners.length > 0
        ? `is a setting of ${owners.join(", ")}, not of ${name}; remove it, or change the protocol`
        : unknownKey(setting, [...ROUTER_KEYS, ...Object.keys(parameters)]).replace(";", ` for ${name};`);
    throw new KeyError([...key, setting], reason, true);
  };
  return Object.fromEntries(Object.entries(written).map(parse));
}

function parseSetting(parameter: Parameter, written: unknown, key: Path): Setting {
  if ("unit" in parameter) {
    // A default may lie outside the bounds, to stand for "none".
    const value = parseQuantity(parameter.unit, written, written === parameter.default ? {} : parameter);
    if (typeof value === "string") throw new KeyError(key, value);
    return value;
  }
  if ("choices" in parameter) {
    const word = typeof written === "object" ? "" : String(written);
    const chosen = [word, word.toLowerCase()].find((spelling) => parameter.choices.includes(spelling));
    if (chosen !== undefined) return chosen;
    throw new KeyError(key, `${quoted(written)} is not known; ${suggestion(word, parameter.choices)}`);
  }
  if (typeof written === "boolean") return written;
  throw new KeyError(key, expected("true or false", written).message);
}

/** Refuses settings that are each allowed alone, but that the protocol does not take together. */
export function checkTogether({ protocol, settings }: Routing, key: Path): void {
  let complaint: string | undefined;
  try {
    complaint = protocol.check?.(settings);
  } catch (error) {
    complaint = `the check of ${protocol.name} failed: ${messageOf(error)}`;
  }
  if (complaint) throw new KeyError(key, String(complaint));
}

/** Refuses a flow of which only one end would use a daemon's own interface. */
export function checkInterfaces({ nodes, flows, probes = [] }: Plan): void {
  const hasInterface = (node: number): boolean => nodes[node]?.routing.daemon?.interface !== undefined;
  const mixed = [...flows, ...probes].find(({ from, to }) => hasInterface(from) !== hasInterface(to));
  if (!mixed) return;
  const [from, to] = [nodes[mixed.from]?.name, nodes[mixed.to]?.name];
  const lacking = hasInterface(mixed.from) ? to : from;
  throw new KeyError(
    ["traffic"],
    `the flow from ${from} to ${to} needs routing.interface at both ends or at neither, and ${lacking} has none`,
  );
}
