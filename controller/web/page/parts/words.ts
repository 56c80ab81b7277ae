import { count } from "../../../results/compare/wording.ts";

export function seconds(value: number): string {
  return `${Number(value.toFixed(value < 100 ? 2 : 1))} s`;
}

/** Three or four digits, with no exponent for the sizes that we meet. */
export function short(value: number): string {
  return Math.abs(value) >= 1000 ? count(value) : String(Number(value.toPrecision(3)));
}

export function counted(number: number, noun: string): string {
  return `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
}

export function ends({ from, to }: { readonly from: string; readonly to: string }): string {
  return `${from} → ${to}`;
}

/** A reason from the controller, which are written to follow a colon. Names keep their case. */
export function sentence(text: string): string {
  return /[.!?]$/.test(text) ? text : `${text}.`;
}
