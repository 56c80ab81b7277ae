import { PERFECT_LINK } from "../../world/world.ts";
import { nameOf, type Reader } from "../reading.ts";
import { eachRow } from "../text/rows.ts";
import { Contacts } from "./contacts.ts";

/** Each line is two devices, and when one first and last saw the other. A count and a gap may follow. */
export const read: Reader = async (file, reading) => {
  const contacts = new Contacts(reading);
  await eachRow(file, reading, ([a = "", b = "", first, last], line) => {
    const [start, end] = [reading.number(first, "the start", line), reading.number(last, "the end", line)];
    const nodeOf = (id: string): number =>
      reading.node(nameOf(`${reading.number(id, "a device's number", line)}`), line);
    const [from, to] = [nodeOf(a), nodeOf(b)];
    contacts.add({ ...PERFECT_LINK, from, to, start, end }, line);
  });
  return contacts.content("both-ways");
};
