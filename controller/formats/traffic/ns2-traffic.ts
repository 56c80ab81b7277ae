import { listOf } from "../../base/suggest.ts";
import { LEFT_OUT, type Reader, type Reading } from "../reading.ts";
import { numberOf, quote } from "../text/numbers.ts";
import { type Command, eachCommand, NodeVariables } from "../text/tcl.ts";
import type { CbrFlow, TraceEvent, TraceFlow } from "../trace.ts";
import { alternating, withSpan } from "./schedule.ts";

/** An agent or an application. */
interface Part {
  readonly type: string;
  readonly line: number;
  /** In the order that they were last set. */
  readonly settings: Map<string, { readonly value: string; readonly line: number }>;
  readonly switches: { readonly at: number; readonly on: boolean }[];
  node?: number;
  agent?: Part | undefined;
  peer?: Part;
}

const CBR = /^(?:application\/traffic|agent)\/cbr$/;
const FTP = /^(?:application|source)\/ftp$/;
/** ns-2's own defaults. */
const DEFAULTS = { size: 210, bitrate: 448_000, udpPayload: 1000 };
const PREFIXES: Readonly<Record<string, number>> = { "": 1, k: 1e3, m: 1e6, g: 1e9 };
const FRACTIONS: Readonly<Record<string, number>> = { "": 1, m: 1e-3, u: 1e-6, n: 1e-9, p: 1e-12 };

export const read: Reader = async (file, reading) => {
  const script = new TrafficScript(reading);
  await eachCommand(file, reading, (command) => {
    if (!script.obey(command)) reading.skip("a line that is not traffic", command.line);
  });
  const stated = Number(/^#\s*nodes:\s*(\d+)/im.exec(file.head)?.[1]);
  const beyond = reading.names.filter((name) => Number(name.slice(1)) >= stated);
  if (beyond.length > 0)
    reading.warn(`it names ${listOf(beyond)}, but its header's ${stated} nodes end at n${stated - 1}`);
  const flows = script.parts.flatMap((part) => flowsOf(part, reading));
  return withSpan(flows, alternating(script.events));
};

/** Follows the chain from each application to its agent and its node. The comments are often wrong. */
class TrafficScript {
  readonly parts: Part[] = [];
  readonly events: TraceEvent[] = [];
  private readonly variables = new Map<string, Part>();
  private readonly defaults = new Map<string, Part["settings"]>();
  private readonly nodes: NodeVariables;

  constructor(private readonly reading: Reading) {
    this.nodes = new NodeVariables(reading);
  }

  /** False if the command means nothing here. */
  obey({ words, at, line }: Command): boolean {
    const [subject = "", verb = "", first = "", second = ""] = words.map((word) => word.toLowerCase());
    const part = this.variables.get(subject);
    if (subject === "set")
      return this.define(
        words.slice(1).map((word) => word.toLowerCase()),
        line,
      );
    if (verb === "set") {
      if (part && at !== undefined)
        throw this.reading.error("a flow that changes as it runs cannot be read; split it in two", line);
      const settings = part?.settings ?? (subject.includes("/") ? this.defaultsOf(subject) : undefined);
      const key = first.replaceAll("_", "");
      settings?.delete(key);
      return Boolean(settings?.set(key, { value: words.slice(3).join(" "), line }));
    }
    if (part && (verb === "start" || verb === "stop")) part.switches.push({ at: at ?? 0, on: verb === "start" });
    else if (part && verb === "attach-agent") part.agent = this.part(first, line);
    else if (verb === "attach-agent") this.part(second, line).node = this.node(first, line);
    else if (verb === "connect") connect(this.part(first, line), this.part(second, line));
    else if (verb === "start") this.part(subject, line);
    else if (!part && (verb === "shutdown" || verb === "startup")) {
      const node = this.node(subject, line);
      if (node !== LEFT_OUT) this.events.push({ at: at ?? 0, node, type: verb === "startup" ? "restart" : "crash" });
    } else return false;
    return true;
  }

  private define([name = "", maker = "", verb = "", ...rest]: readonly string[], line: number): boolean {
    if (maker === "new" && /^(?:agent|application|source)\//.test(verb))
      this.variables.set(name, this.create(verb, line));
    else if (verb === "attach-source" || verb === "attach-app") {
      const agent = this.part(maker, line);
      this.variables.set(name, Object.assign(this.create(`application/${rest[0]}`, line), { agent }));
    } else if (verb === "create-connection") {
      const [source, sink] = [0, 2].map((at) =>
        Object.assign(this.create(`agent/${rest[at]}`, line), { node: this.node(rest[at + 1] ?? "", line) }),
      );
      connect(source as Part, sink as Part);
      this.variables.set(name, source as Part);
    } else return false;
    return true;
  }

  private create(type: string, line: number): Part {
    const part: Part = { type, line, settings: new Map(this.defaults.get(type)), switches: [] };
    this.parts.push(part);
    return part;
  }

  private defaultsOf(type: string): Part["settings"] | undefined {
    if (!this.defaults.has(type)) this.defaults.set(type, new Map());
    return this.defaults.get(type);
  }

  private part(variable: string, line: number): Part {
    const part = this.variables.get(variable);
    if (!part) throw this.reading.error(`${quote(variable)} is not set by a plain [new …] before this line`, line);
    return part;
  }

  private node(variable: string, line: number): number {
    return this.reading.node(this.nodes.name(variable, line), line);
  }
}

function connect(a: Part, b: Part): void {
  a.peer = b;
  b.peer = a;
}

function flowsOf(part: Part, reading: Reading): TraceFlow[] {
  const { type, line, switches } = part;
  const agent = part.agent ?? part;
  const skip = (why: string): [] => {
    reading.skip(why, line);
    return [];
  };
  if (type.startsWith("agent/") && switches.length === 0) return [];
  const isTcp = agent.type.includes("tcp");
  if (isTcp && !FTP.test(type)) return skip("a TCP source that is not FTP");
  if (!isTcp && !CBR.test(type)) return skip("a source that is not constant-bit-rate");
  if (!switches.some(({ on }) => on)) return skip("a flow that is never started");
  const [from, to] = [agent.node, agent.peer?.node];
  if (from === undefined || to === undefined) {
    throw reading.error(
      `this flow's agent is not ${from === undefined ? "attached to a node" : "connected to one on a node"}`,
      line,
    );
  }
  if (from === LEFT_OUT || to === LEFT_OUT) return [];
  if (from === to) return skip("a flow from a node to itself");
  const ends = { from, to, line };
  if (isTcp) reading.warn("TCP flows use the nodes' own TCP, and none of the settings of ns-2's", line);
  const flows = isTcp
    ? spansOf(part).map((span): TraceFlow => ({ type: "tcp", ...ends, ...span }))
    : burstsOf(part, reading).map((burst): TraceFlow => ({ ...ends, ...burst }));
  return flows.length > 0 ? flows : skip("a flow that sends nothing");
}

/** From each start to the next stop. */
function spansOf({ switches }: Part): { start: number; stop: number }[] {
  const spans: { start: number; stop: number }[] = [];
  let start: number | undefined;
  for (const { at, on } of [...switches.sort((a, b) => a.at - b.at), { at: Infinity, on: false }]) {
    if (on) start ??= at;
    else if (start !== undefined) {
      if (at > start) spans.push({ start, stop: at });
      start = undefined;
    }
  }
  return spans;
}

function burstsOf(part: Part, reading: Reading): Omit<CbrFlow, "from" | "to" | "line">[] {
  const { packets, ...load } = loadOf(part, reading);
  let left = packets;
  return spansOf(part).flatMap(({ start, stop: stopped }) => {
    const stop = Math.min(stopped, start + left / load.rate);
    left -= Math.ceil((stop - start) * load.rate);
    return stop > start ? [{ start, stop, ...load, tos: 0 }] : [];
  });
}

function loadOf(part: Part, reading: Reading): { rate: number; size: number; jitter: number; packets: number } {
  const setting = (
    of: Part | undefined,
    key: string,
    parse: (text: string) => number,
    least = 1e-12,
  ): number | undefined => {
    const given = of?.settings.get(key);
    const value = given && parse(given.value);
    if (!given || (value as number) >= least) return value;
    throw reading.error(`${quote(given.value)} is not a plain number${least > 0 ? " above 0" : ""}`, given.line);
  };
  const size = Math.ceil(setting(part, "packetsize", numberOf) ?? DEFAULTS.size);
  if (part.agent && size > (setting(part.agent, "packetsize", numberOf) ?? DEFAULTS.udpPayload)) {
    reading.warn("packets are sent whole, though ns-2's UDP agent would split those of this size", part.line);
  }
  const byInterval = [...part.settings.keys()].findLast((key) => key === "rate" || key === "interval") === "interval";
  const rate = byInterval
    ? 1 / (setting(part, "interval", secondsOf) as number)
    : (setting(part, "rate", bitrateOf) ?? DEFAULTS.bitrate) / (8 * size);
  const random = setting(
    part,
    "random",
    (text) => (/^[tf]/i.test(text) ? Number(/^t/i.test(text)) : numberOf(text)),
    0,
  );
  return { rate, size, jitter: random ? 0.5 : 0, packets: setting(part, "maxpkts", numberOf, 0) ?? Infinity };
}

/** As ns-2 reads it: k, m and g in either case, then b for bits or B for bytes. */
function bitrateOf(text: string): number {
  const [, digits, prefix = "", unit] = /^([\d.eE+-]+) ?([kKmMgG]?)([bB]?)(?:ps|it|it\/s|\/s)?$/.exec(text) ?? [];
  return numberOf(digits) * (PREFIXES[prefix.toLowerCase()] as number) * (unit === "B" ? 8 : 1);
}

function secondsOf(text: string): number {
  const [, digits, prefix = ""] = /^([\d.eE+-]+) ?([munp]?)s?$/.exec(text) ?? [];
  return numberOf(digits) * (FRACTIONS[prefix] as number);
}
