import { LEFT_OUT, nameOf, type Reader } from "../reading.ts";
import { counted, quote } from "../text/numbers.ts";
import { eachRow } from "../text/rows.ts";
import { LinkLog } from "./link-log.ts";

export const read: Reader = async (file, reading) => {
  const log = new LinkLog();
  const interfaces = new Map<string, number>();
  await eachRow(file, reading, ([when, action, a = "", b = "", state, radio = ""], line) => {
    if (action?.toUpperCase() !== "CONN") return reading.skip("an event that is not CONN", line);
    const time = reading.number(when, "the time", line);
    const change = state?.toLowerCase() ?? "";
    if (change !== "up" && change !== "down") {
      const cut = "up".startsWith(change) || "down".startsWith(change);
      throw reading.error(cut ? "up or down is missing" : `expected up or down, not ${quote(change)}`, line);
    }
    if (a === b) return reading.skip("a contact of a node with itself", line);
    const [from, to] = [reading.node(nameOf(a), line), reading.node(nameOf(b), line)];
    reading.samples.cover(time);
    if (from === LEFT_OUT || to === LEFT_OUT) return;
    if (!interfaces.has(radio)) interfaces.set(radio, interfaces.size);
    log.set(from, to, time, change === "up", interfaces.get(radio));
    log.set(to, from, time, change === "up", interfaces.get(radio));
  });
  const { links, momentary } = log.finish();
  if (momentary > 0) reading.skip(`${counted(momentary / 2, "contact")} of zero length`);
  return { links };
};
