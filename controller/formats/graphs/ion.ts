import { PERFECT_LINK } from "../../world/world.ts";
import { nameOf, type Reader, type Reading } from "../reading.ts";
import { instantOf } from "../text/clock.ts";
import { quote } from "../text/numbers.ts";
import { Contacts } from "./contacts.ts";

/** `a contact` or `a range`. The value is a rate in bytes per second, or a distance in light seconds. */
interface Entry {
  readonly from: string;
  readonly to: string;
  start: number;
  end: number;
  readonly value: number;
  readonly line: number;
}

/** The contact plan among the commands of ION's ionadmin. */
export const read: Reader = async (file, reading) => {
  const planned: Entry[] = [];
  const ranges: Entry[] = [];
  const areDates = new Set<boolean>();
  let reference: number | undefined;
  const timeOf = (text: string | undefined, line: number): number => {
    const isDate = text?.includes("/") ?? false;
    const time = isDate
      ? instantOf(text?.replace("-", " ") ?? "")
      : reading.number(text, "a time", line) + (reference ?? 0);
    if (Number.isNaN(time)) throw reading.error(`${quote(text ?? "")} is not +SECONDS or YYYY/MM/DD-HH:MM:SS`, line);
    if (areDates.add(isDate || reference !== undefined).size > 1) {
      throw reading.error(
        "some times are dates and others are relative; say when +0 is, in a first line such as @ 2024/12/31-23:59:00",
        line,
      );
    }
    return time;
  };
  await file.lines((text, line) => {
    const [verb, noun, ...values] = text.replace(/#.*/, "").trim().toLowerCase().split(/\s+/);
    if (verb === "@" && noun?.includes("/")) reference = timeOf(noun, line);
    else if (verb === "a" && (noun === "contact" || noun === "range")) {
      const [first, last, from = "", to = "", amount] = values;
      if (values.length < 5 || values.length > 6)
        throw reading.error(
          `expected a ${noun} START END FROM TO ${noun === "range" ? "SECONDS" : "BYTES_PER_SECOND"}`,
          line,
        );
      const value = reading.number(amount, noun === "range" ? "the range" : "the rate", line);
      if (value < 0) throw reading.error(`the ${noun === "range" ? "range" : "rate"} is negative`, line);
      // ION keeps these times for contacts that only register a node, or that are yet to be discovered.
      if (first === "-1" || last === "0") return reading.skip("a contact with no times", line);
      if (Number(values[5] ?? 1) < 1) reading.warn("a contact's confidence is not used, so it always happens", line);
      (noun === "range" ? ranges : planned).push({
        from: nameOf(from),
        to: nameOf(to),
        start: timeOf(first, line),
        end: timeOf(last, line),
        value,
        line,
      });
    } else if (verb) reading.skip("a command that adds no contact or range", line);
  });
  const origin = areDates.has(true)
    ? (reference ?? planned.reduce((least, { start }) => Math.min(least, start), Infinity))
    : 0;
  for (const entry of [...planned, ...ranges]) [entry.start, entry.end] = [entry.start - origin, entry.end - origin];
  return contactsOf(planned, ranges, reading).content("one-way");
};

function contactsOf(planned: readonly Entry[], ranges: readonly Entry[], reading: Reading): Contacts {
  const byPair = new Map<string, Entry[]>();
  for (const range of ranges.toSorted((a, b) => a.start - b.start)) {
    const key = `${range.from} ${range.to}`;
    if (!byPair.get(key)?.push(range)) byPair.set(key, [range]);
  }
  const contacts = new Contacts(reading);
  for (const contact of planned) {
    const { line, end } = contact;
    const link = {
      ...PERFECT_LINK,
      from: reading.node(contact.from, line),
      to: reading.node(contact.to, line),
      rate: 8 * contact.value,
    };
    if (contact.value === 0) {
      reading.skip("a contact whose rate is 0", line);
      continue;
    }
    // A range holds both ways, unless the other way has its own.
    const own = byPair.get(`${contact.from} ${contact.to}`) ?? byPair.get(`${contact.to} ${contact.from}`) ?? [];
    let at = lastFrom(own, contact.start);
    if (
      !(own[at] && (own[at] as Entry).end > contact.start) &&
      !((own[at + 1]?.start ?? end) < end) &&
      link.from !== link.to
    ) {
      reading.warn(
        "a contact has no range in its time; it is given that of the pair's nearest before it, or no delay",
        line,
      );
    }
    at = Math.max(at, 0);
    let { start } = contact;
    do {
      const until = Math.min(own[at + 1]?.start ?? end, end);
      contacts.add({ ...link, delay: own[at++]?.value ?? 0, start, end: until }, line);
      start = until;
    } while (start < end);
  }
  return contacts;
}

/** The place of the last range that starts no later than `time`, or -1. */
function lastFrom(ranges: readonly Entry[], time: number): number {
  let [low, high] = [0, ranges.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((ranges[middle] as Entry).start <= time) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
