import { setFlagsFromString } from "node:v8";

const ENGINE = Number.parseInt(process.versions.v8, 10);

let isHeapHeld = false;

/**
 * Where memory is plentiful, the engine lets garbage reach four times the live heap before it collects. At the pace of a
 * real run that takes over an hour, in which the process only grows. Simulations, such as the twins, need that room.
 */
export function holdHeapSteady(held: boolean): void {
  if (held === isHeapHeld) return;
  isHeapHeld = held;
  setFlagsFromString(`--heap-growing-percent=${held ? 10 : 0}`);
  // Later engines do not take a factor below 2.
  if (ENGINE <= 11) setFlagsFromString(`--semi-space-growth-factor=${held ? 1 : 2}`);
}
