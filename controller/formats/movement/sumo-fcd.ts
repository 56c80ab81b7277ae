import type { Position } from "../../world/track.ts";
import type { Span } from "../../world/world.ts";
import { LEFT_OUT, type Reader, type Reading } from "../reading.ts";
import { type Attributes, readXml } from "../text/xml.ts";
import { isOnEarth } from "./geography.ts";

interface DeviceStatus {
  readonly kind: string;
  readonly attributes: Attributes;
  readonly line: number;
}

interface Step {
  readonly time: number;
  readonly sightings: DeviceStatus[];
}

const GEO = /<(?:fcd-output\.)?geo\s+value\s*=\s*["'](?:true|1|yes|on|x)["']/i;

export const read: Reader = async (file, reading) => {
  const { coordinates, window: [from, until] = [-Infinity, Infinity] } = reading.options;
  const traffic = new Traffic(reading, coordinates ? coordinates === "degrees" : GEO.test(file.head));
  let open: Step | undefined;
  /** The last whole step. It is held back, so that of those before the window only the last is kept. */
  let held: Step | undefined;
  const done = (): boolean => held !== undefined && held.time >= until;
  const whole = await readXml(file, {
    open(path, attributes, line) {
      const kind = path.at(-1) as string;
      if (kind === "timestep") {
        open = { time: timeOf(attributes.time, line, reading), sightings: [] };
        if (held && open.time <= held.time)
          throw reading.error(`the step at ${open.time} s follows that at ${held.time} s`, line);
        reading.samples.cover(held?.time ?? open.time);
      } else if (kind === "vehicle" || kind === "person") open?.sightings.push({ kind, attributes, line });
      else if (open) reading.skip("an element that is neither a vehicle nor a person", line);
    },
    close(path) {
      if (!open || path.at(-1) !== "timestep") return;
      if (!done()) {
        if (held && open.time > from) traffic.add(held);
        held = open;
      }
      open = undefined;
    },
    done,
  });
  if (held) traffic.add(held);
  traffic.finish();
  if (!whole) {
    reading.warn(
      `the file is cut short, as by an interrupted run${open ? "; its unfinished last step is not used" : ""}`,
    );
  }
  return {};
};

/** With --human-readable-time, times are [D:]HH:MM:SS. */
function timeOf(text: string | undefined, line: number, reading: Reading): number {
  const parts = (text ?? "").split(":", 4).reverse();
  return parts.reduce(
    (sum, part, at) => sum + reading.number(part, "the time", line) * ([1, 60, 3600, 86_400][at] as number),
    0,
  );
}

/** Each vehicle exists from a step that lists it until the next that does not. */
class Traffic {
  private readonly kinds: string[] = [];
  private readonly since = new Map<number, number>();
  private time = 0;
  private stepLength: number | undefined;
  private begun = false;
  /** How far the coordinates moved, and how far the speeds say that they should have. */
  private moved = 0;
  private driven = 0;

  constructor(
    private readonly reading: Reading,
    private readonly geographic: boolean,
  ) {}

  add({ time, sightings }: Step): void {
    const { samples } = this.reading;
    if (this.begun) this.stepLength = time - this.time;
    this.begun = true;
    this.time = time;
    samples.cover(time);
    const listed = new Set<number>();
    for (const sighting of sightings) {
      const node = this.nodeOf(sighting);
      if (node === LEFT_OUT) continue;
      const position = this.positionOf(sighting);
      if (this.since.has(node)) this.compare(node, position, Number(sighting.attributes.speed));
      else this.since.set(node, time);
      listed.add(node);
      samples.add(node, time, position);
    }
    for (const node of this.since.keys()) {
      if (listed.has(node)) continue;
      samples.add(node, time, samples.tracks[node]?.slice(-3) as Position);
      this.leave(node, time);
    }
  }

  finish(): void {
    for (const node of this.since.keys()) this.leave(node, this.time + (this.stepLength ?? 1));
    // A degree is some 100 km, so the two differ by far more than any rounding or sampling could explain.
    if (this.reading.options.coordinates || this.driven < 1) return;
    if (this.geographic ? this.moved > 1000 * this.driven : this.moved > 0 && this.moved < this.driven / 1000) {
      const seem = this.geographic ? "metres, though the configuration says geo" : "longitude and latitude";
      throw this.reading.error(`by the speeds, x and y seem to be ${seem}; set coordinates to metres or degrees`);
    }
  }

  private compare(node: number, [x, y]: Position, speed: number): void {
    if (!(speed >= 0)) return;
    const track = this.reading.samples.tracks[node] as number[];
    this.moved += Math.hypot(x - (track.at(-3) as number), y - (track.at(-2) as number));
    this.driven += speed * (this.stepLength ?? 0);
  }

  private leave(node: number, time: number): void {
    const { present } = this.reading.samples;
    present[node] ??= [];
    present[node].push([this.since.get(node) as number, time] satisfies Span);
    this.since.delete(node);
  }

  /** SUMO lets a person and a vehicle share an id. */
  private nodeOf({ kind, attributes: { id }, line }: DeviceStatus): number {
    if (!id) throw this.reading.error(`a ${kind} has no id`, line);
    const node = this.reading.node(id, line);
    if (node !== LEFT_OUT) this.kinds[node] ??= kind;
    if (this.kinds[node] === kind) return node;
    const other = `${kind}-${id}`;
    if (node === LEFT_OUT && !this.reading.wants(other)) return LEFT_OUT;
    if (!this.reading.has(other)) this.reading.warn(`a ${kind} whose id is taken is named ${kind}-ID`, line);
    return this.reading.node(other, line);
  }

  private positionOf({ attributes, line }: DeviceStatus): Position {
    const { reading } = this;
    const x = reading.number(attributes.x, "x", line);
    const y = reading.number(attributes.y, "y", line);
    const z = attributes.z === undefined ? 0 : reading.number(attributes.z, "z", line);
    if (!this.geographic) return [x, y, z];
    if (isOnEarth(y, x)) return reading.samples.project(y, x, z, line);
    throw reading.error(`x ${x}, y ${y} are not a longitude and a latitude; set coordinates to metres`, line);
  }
}
