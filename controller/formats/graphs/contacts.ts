import type { TimedLink } from "../../world/world.ts";
import { LEFT_OUT, type Reading } from "../reading.ts";
import type { Content, TraceOptions } from "../trace.ts";
import { LinkLog, ONE_WAY } from "./link-log.ts";

/** Gathers the rows of a contact trace or plan, each a link from a start to an end, in any order. */
export class Contacts {
  private readonly all: TimedLink[] = [];

  constructor(private readonly reading: Reading) {}

  add(contact: TimedLink, line: number): void {
    const { reading } = this;
    const { from, to, start, end } = contact;
    if (end < start) throw reading.error(`the contact ends at ${end} s, before its start at ${start} s`, line);
    for (const time of [start, end]) if (Number.isFinite(time)) reading.samples.cover(time);
    if (from === LEFT_OUT || to === LEFT_OUT) return;
    if (from === to) reading.skip("a contact of a node with itself", line);
    else if (start === end) reading.skip("a contact of zero length", line);
    else this.all.push(contact);
  }

  /** Whether any pair is listed in both directions. */
  get hasReturns(): boolean {
    const pairs = new Set(this.all.map(({ from, to }) => `${from} ${to}`));
    return this.all.some(({ from, to }) => pairs.has(`${to} ${from}`));
  }

  /** `usual` is the format's own direction, for which the option `direction` may stand. */
  content(usual: NonNullable<TraceOptions["direction"]>): Content {
    const { direction } = this.reading.options;
    const log = new LinkLog();
    // The returns go first, so that a direction that is listed keeps its own quality.
    for (const contact of (direction ?? usual) === "both-ways" ? this.all : []) {
      log.add({ ...contact, from: contact.to, to: contact.from });
    }
    for (const contact of this.all) log.add(contact);
    if (!direction && this.all.some(({ from, to }) => !log.has(to, from))) this.reading.warn(ONE_WAY);
    return { links: log.finish().links };
  }
}
