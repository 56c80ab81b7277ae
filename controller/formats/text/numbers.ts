const DECIMAL = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
/** Far beyond any time or distance, yet small enough that sums and squares stay finite. */
const LARGEST = 1e18;

/** NaN unless the whole text is one decimal number: `Number` alone takes "", "0x10" and "Infinity". */
export function numberOf(text: string | undefined): number {
  const value = text !== undefined && DECIMAL.test(text) ? Number(text) : Number.NaN;
  return Math.abs(value) <= LARGEST ? value + 0 : Number.NaN;
}

/** For fields that spaces separate, where a comma can only be the decimal mark of the writer's locale. */
export function spacedNumberOf(text: string | undefined): number {
  return numberOf(text?.includes(",") ? text.replace(",", ".") : text);
}

/** A piece of a user's file, short enough for a message and harmless to a terminal. */
export function quote(text: string): string {
  return `"${text.slice(0, 60).replace(/\p{Cc}/gu, " ")}${text.length > 60 ? "…" : ""}"`;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
