const LONGEST_LINE = 2000;

/** One line for the values that a protocol logs. Text stands as it is. */
export function logText(values: readonly unknown[]): string {
  const text = values.map((value) => (typeof value === "string" ? value : describeValue(value))).join(" ");
  return text.length > LONGEST_LINE ? `${text.slice(0, LONGEST_LINE)}…` : text;
}

export function describeValue(value: unknown): string {
  if (typeof value === "function") return "a function";
  if (value instanceof Error || (typeof value !== "object" && typeof value !== "string")) return String(value);
  try {
    return JSON.stringify(value, plain);
  } catch {
    return "an object that contains itself";
  }
}

function plain(_key: string, value: unknown): unknown {
  if (value instanceof Uint8Array) return `${value.length} bytes`;
  if (value instanceof Map) return Object.fromEntries(value);
  if (typeof value === "bigint") return String(value);
  return value instanceof Set ? [...value] : value;
}
