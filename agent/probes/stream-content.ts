import { seededRandom } from "../core/random.ts";

/** A prime, so that no segment that is lost, repeated or out of place leaves the same bytes. */
const PERIOD = 262_147;

let cycle: Buffer | undefined;

/** The bytes of a TCP probe's stream from an offset on: `length` of them, or fewer. Both ends work them out. */
export function contentAt(probe: number, offset: number, length: number): Buffer {
  if (!cycle) {
    const random = seededRandom(0, "stream");
    cycle = Buffer.from(Uint8Array.from({ length: PERIOD }, () => 256 * random()));
  }
  const start = (probe + offset) % PERIOD;
  return cycle.subarray(start, start + length);
}

export function isContent(probe: number, offset: number, bytes: Uint8Array): boolean {
  for (let at = 0; at < bytes.length; ) {
    const right = contentAt(probe, offset + at, bytes.length - at);
    if (!right.equals(bytes.subarray(at, at + right.length))) return false;
    at += right.length;
  }
  return true;
}
