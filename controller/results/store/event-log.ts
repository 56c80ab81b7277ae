import { closeSync, openSync, readSync } from "node:fs";
import { StringDecoder } from "node:string_decoder";
import type { CountersEvent, PacketEvent, Tally, TelemetryEvent } from "../../../agent/core/events.ts";
import { type PendingBytes, Phrase } from "./pending-bytes.ts";

const CHUNK = 1 << 20;

const opening = (type: string): Phrase => new Phrase(`{"type":"${type}","t":`);
const key = (name: string): Phrase => new Phrase(`,"${name}":`);
const [FORWARDED, RECEIVED, SENT, DELIVERED] = [
  opening("forwarded"),
  opening("received"),
  opening("sent"),
  opening("delivered"),
];
const [NODE, FLOW, SEQ, PEER, END] = [key("node"), key("flow"), key("seq"), key("peer"), new Phrase("}\n")];
const [COUNTERS, CONTROL, RECEIVED_TALLY, OTHER, MALFORMED, COMMA, END_OF_TALLY] = [
  opening("counters"),
  new Phrase(',"control":{'),
  new Phrase('},"controlReceived":['),
  new Phrase('],"other":['),
  new Phrase('],"malformed":'),
  new Phrase(","),
  new Phrase("]"),
];
/** The keys of control packets' types. A protocol has a handful. */
const typeKeys = new Map<string, Phrase>();

/**
 * The event, if `Written` names all its fields, and otherwise a type that no event has. So a field that is added to an
 * event does not compile until its writer has it too.
 */
type Having<Event, Written extends keyof Event> = keyof Event extends Written ? Event : never;

/** One line of events.ndjson. Nearly all are counters and the common steps of packets, which this writes faster than JSON.stringify. */
export function writeEvent(out: PendingBytes, event: TelemetryEvent): void {
  if (!Number.isFinite(event.t)) writeAny(out, event);
  else if (event.type === "forwarded") writeStep(out, FORWARDED, event);
  else if (event.type === "received") writeStep(out, RECEIVED, event);
  else if (event.type === "sent") writeStep(out, SENT, event);
  else if (event.type === "delivered") writeStep(out, DELIVERED, event);
  else if (event.type === "counters") writeCounters(out, event);
  else writeAny(out, event);
}

function writeAny(out: PendingBytes, event: TelemetryEvent): void {
  out.text(`${JSON.stringify(event)}\n`);
}

function writeStamp(out: PendingBytes, start: Phrase, t: number, node: number): void {
  const nanoseconds = Math.round(t * 1e9);
  if (nanoseconds / 1e9 === t) out.putScaled(start, nanoseconds, 1e9);
  else out.put(start, t);
  out.put(NODE, node);
}

function writeStep(
  out: PendingBytes,
  start: Phrase,
  event: Having<PacketEvent, "type" | "t" | "node" | "flow" | "seq" | "peer" | "cause">,
): void {
  const { t, node, flow, seq, peer, cause } = event;
  writeStamp(out, start, t, node);
  out.put(FLOW, flow).put(SEQ, seq);
  if (peer !== undefined) out.put(PEER, peer);
  if (cause !== undefined) out.text(`,"cause":${JSON.stringify(cause)}`);
  out.put(END);
}

function writeCounters(
  out: PendingBytes,
  event: Having<CountersEvent, "type" | "t" | "node" | "control" | "controlReceived" | "other" | "malformed">,
): void {
  const { t, node, control, controlReceived, other, malformed } = event;
  writeStamp(out, COUNTERS, t, node);
  out.put(CONTROL);
  let isFirst = true;
  for (const type in control) {
    if (!isFirst) out.put(COMMA);
    isFirst = false;
    if (!typeKeys.has(type)) typeKeys.set(type, new Phrase(`${JSON.stringify(type)}:[`));
    const tally = control[type] as Tally;
    out
      .put(typeKeys.get(type) as Phrase, tally[0])
      .put(COMMA, tally[1])
      .put(END_OF_TALLY);
  }
  out.put(RECEIVED_TALLY, controlReceived[0]).put(COMMA, controlReceived[1]);
  out.put(OTHER, other[0]).put(COMMA, other[1]).put(MALFORMED, malformed).put(END);
}

/** The events in a file of any size. A line that is cut off or is no event is passed over. */
export function* readEvents(path: string): Generator<TelemetryEvent> {
  for (const lines of wholeLinesIn(path)) {
    for (const line of lines) {
      const event = parse(line);
      if (event) yield event;
    }
  }
}

/** The lines of a file that have their end, many at a time. */
export function* wholeLinesIn(path: string): Generator<string[]> {
  const file = openSync(path, "r");
  try {
    const chunk = Buffer.allocUnsafe(CHUNK);
    const decoder = new StringDecoder("utf8");
    let rest = "";
    for (let length = readSync(file, chunk); length > 0; length = readSync(file, chunk)) {
      const lines = (rest + decoder.write(chunk.subarray(0, length))).split("\n");
      rest = lines.pop() as string;
      yield lines;
    }
  } finally {
    closeSync(file);
  }
}

function parse(line: string): TelemetryEvent | undefined {
  try {
    const event = JSON.parse(line) as TelemetryEvent;
    if (typeof event.type !== "string" || !Number.isFinite(event.t) || !Number.isInteger(event.node)) return undefined;
    if (event.type !== "counters") return event;
    const numbers = [event.controlReceived, event.other, ...Object.values(event.control), event.malformed].flat();
    return numbers.every(Number.isFinite) ? event : undefined;
  } catch {
    return undefined;
  }
}
