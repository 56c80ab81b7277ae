import { InputError } from "../base/errors.ts";
import { type Bounds, type Dimension, parseQuantity } from "../base/units.ts";

/** The value of a flag, which is written as in a scenario. */
export function quantityFlag(flag: string, dimension: Dimension, written: string, bounds?: Bounds): number {
  const value = parseQuantity(dimension, written, bounds);
  if (typeof value === "string") throw new InputError(`${flag}: ${value}`);
  return value;
}
