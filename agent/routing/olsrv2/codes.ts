/** RFC 5497's constant C, at the value that RFC 6130 proposes. */
export const SHORTEST_TIME = 1 / 1024;
export const LONGEST_TIME = decodeTime(255);
export const MAXIMUM_METRIC = decodeMetric(0xfff);

/** RFC 5497, 5: (1 + a/8) · 2^b · C, with a in the low three bits. Rounds up. */
export function encodeTime(time: number): number {
  const units = Math.max(time / SHORTEST_TIME, 1);
  const b = Math.floor(Math.log2(units));
  return Math.min(8 * b + Math.ceil(8 * (units / 2 ** b - 1)), 255);
}

export function decodeTime(code: number): number {
  return (1 + (code & 7) / 8) * 2 ** (code >> 3) * SHORTEST_TIME;
}

/** RFC 5497, 5.2: a time TLV holds times and hop counts in turn, and ends with the time for all who are further away. */
export function timeAt(value: Uint8Array, hops: number): number {
  let at = 0;
  while (at + 1 < value.length && hops > (value[at + 1] as number)) at += 2;
  return decodeTime(value[at] as number);
}

/** RFC 7181, 6.2: (257 + a) · 2^b − 256, with a in the low eight of twelve bits. Rounds up. */
export function encodeMetric(metric: number): number {
  const b = 23 - Math.clz32(metric + 255);
  return 256 * b + Math.ceil((metric + 256) / 2 ** b) - 257;
}

export function decodeMetric(code: number): number {
  return (257 + (code & 255)) * 2 ** ((code >> 8) & 15) - 256;
}
