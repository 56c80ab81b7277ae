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
 * One line of events.ndjson. Nearly all are counters and the common steps of packets, which this writes faster than
 * JSON.stringify, so a field added to `PacketEvent` or `CountersEvent` must be added here.
 */
export function writeEvent(out: PendingBytes, event: TelemetryEvent): void {
  const start = openingOf(event.type);
  const nanoseconds = Math.round(event.t * 1e9);
  if (!start || !Number.isFinite(event.t)) {
    out.text(`${JSON.stringify(event)}\n`);
    return;
  }
  if (nanoseconds / 1e9 === event.t) out.putScaled(start, nanoseconds, 1e9);
  else out.put(start, event.t);
  out.put(NODE, event.node);
  if (event.type === "counters") {
    writeCounters(out, event);
    return;
  }
  const { flow, seq, peer } = event as PacketEvent;
  out.put(FLOW, flow).put(SEQ, seq);
  if (peer !== undefined) out.put(PEER, peer);
  out.put(END);
}

function writeCounters(out: PendingBytes, { control, controlReceived, other, malformed }: CountersEvent): void {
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

function openingOf(type: TelemetryEvent["type"]): Phrase | undefined {
  if (type === "forwarded") return FORWARDED;
  if (type === "received") return RECEIVED;
  if (type === "sent") return SENT;
  if (type === "counters") return COUNTERS;
  return type === "delivered" ? DELIVERED : undefined;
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
