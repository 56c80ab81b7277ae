import { basename } from "node:path";
import { listOf } from "../../base/suggest.ts";
import { WAYPOINT } from "../../world/track.ts";
import type { ReadingLog } from "../reading-log.ts";
import { DAY } from "../text/clock.ts";
import type { Samples } from "./samples.ts";

/** What one receiver logged. */
export interface Recording {
  readonly node: number;
  /** Seconds since 1970; since a midnight of unknown date; or on the file's own scale. */
  readonly clock: "date" | "day" | "own";
  /** Each is t, x, y, z, …, with NaN for an unknown height. */
  readonly segments: readonly number[][];
  /** Whether the node exists only during its segments. */
  readonly fleeting: boolean;
}

/** Spans are open at their end, yet a node is there at its last fix. */
const INSTANT = 1e-6;

/** Lines up the recordings of one or more files in time, and fills in their heights. */
export class Recordings {
  private readonly all: Recording[] = [];
  private planar = false;
  private readonly taken = new Set<string>();

  constructor(private readonly reading: ReadingLog & { readonly samples: Samples }) {}

  /** Among several files a track is named after its file; in one file, by its own name or else its number. */
  nameFor(own = ""): string {
    const { file, files } = this.reading;
    const stem = basename(file).replace(/(?<=.)(?:\.[a-z]\w*)?(?:\.gz)?$/i, "");
    const base = (files.length > 1 ? stem : own.replace(/\s+/g, " ").slice(0, 200)) || `n${this.taken.size}`;
    let name = base;
    if (this.taken.has(name)) name = `${base}-${this.taken.size + 1}`;
    while (this.taken.has(name)) name += "-";
    this.taken.add(name);
    return name;
  }

  /** Notes that a file is in metres, which cannot be laid beside one in degrees. */
  inMetres(): void {
    this.planar = true;
  }

  add(recording: Recording): void {
    this.all.push(recording);
  }

  finish(): void {
    const { all, reading } = this;
    if (this.planar && reading.samples.projected) {
      throw reading.error("some files give x and y, and others latitude and longitude; they have no common origin");
    }
    const origins = this.origins();
    const heights = all.map(({ segments }) => firstHeight(segments));
    const ground = heights.find((height) => height !== undefined);
    const flat = all.filter((_, at) => heights[at] === undefined).map(({ node }) => reading.names[node] as string);
    if (ground !== undefined && flat.length > 0) reading.warn(`no heights for ${listOf(flat)}; ${ground} m is used`);
    const merged: number[][][] = [];
    for (const [index, { node, clock, segments, fleeting }] of all.entries()) {
      for (const segment of segments) {
        let height = firstHeight([segment]) ?? heights[index] ?? ground ?? 0;
        for (let at = 0; at < segment.length; at += WAYPOINT) {
          const time = (segment[at] as number) - (origins[index] as number);
          // Seconds since 1970 carry less than a microsecond of precision.
          segment[at] = clock === "own" ? time : Math.round(time * 1e6) / 1e6;
          if (!Number.isNaN(segment[at + 3])) height = segment[at + 3] as number;
          segment[at + 3] = height;
        }
        merged[node] ??= [];
        merged[node].push(segment);
      }
      if (fleeting) reading.samples.present[node] = presenceOf(segments);
    }
    for (const [node, segments] of merged.entries()) reading.samples.addAll(node, segments.flat());
    this.checkOverlap();
  }

  /** For each recording, its time that becomes 0. */
  private origins(): number[] {
    const { all, reading } = this;
    const firsts = all.map(({ segments }) => spanOf(segments.flat())[0]);
    if (reading.options.align === "start") return firsts;
    if (all.every(({ clock }) => clock === "own")) return all.map(() => 0);
    if (all.some(({ clock }) => clock === "own")) {
      throw reading.error("some times are dates and others are plain seconds; set align to start");
    }
    const anchor = firsts[
      Math.max(
        0,
        all.findIndex(({ clock }) => clock === "date"),
      )
    ] as number;
    const days = all.map(({ clock }, at) =>
      clock === "day" ? DAY * Math.round((anchor - (firsts[at] as number)) / DAY) : 0,
    );
    if (all.length > 1 && all.some(({ clock }) => clock === "day")) {
      reading.warn("a log has no date, and is taken to start within 12 hours of the others; see the option align");
    }
    const earliest = firsts.reduce((least, first, at) => Math.min(least, first + (days[at] as number)), Infinity);
    return days.map((day) => earliest - day);
  }

  private checkOverlap(): void {
    const { samples, names, options } = this.reading;
    if (options.align || this.all.length < 2 || this.all[0]?.clock === "own") return;
    const spans = samples.tracks
      .map((track, node) => ({ node, span: spanOf(track) }))
      .sort((a, b) => a.span[0] - b.span[0]);
    let reach = spans[0]?.span[1] ?? 0;
    for (const { node, span } of spans) {
      if (span[0] > reach) {
        const gap = `${names[node]} starts ${Math.round(span[0] - reach)} s after all before it have ended`;
        this.reading.warn(`${gap}; set align to start to play the tracks together, or to clock to keep this`);
        return;
      }
      reach = Math.max(reach, span[1]);
    }
  }
}

function firstHeight(segments: readonly number[][]): number | undefined {
  return segments.flat().find((value, at) => at % WAYPOINT === 3 && !Number.isNaN(value));
}

export function spanOf(waypoints: readonly number[]): [first: number, last: number] {
  let [first, last] = [Infinity, -Infinity];
  for (let at = 0; at < waypoints.length; at += WAYPOINT) {
    first = Math.min(first, waypoints[at] as number);
    last = Math.max(last, waypoints[at] as number);
  }
  return [first, last];
}

function presenceOf(segments: readonly number[][]): [number, number][] {
  const spans: [number, number][] = [];
  for (const [first, last] of segments.map(spanOf).sort((a, b) => a[0] - b[0])) {
    const open = spans.at(-1);
    if (open && first <= open[1]) open[1] = Math.max(open[1], last + INSTANT);
    else spans.push([first, last + INSTANT]);
  }
  return spans;
}
