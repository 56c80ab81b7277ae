import * as z from "zod";
import { type Bounds, type Dimension, parseQuantity, unitsOf } from "../../base/units.ts";

/** For the JSON Schema: what each schema that is parsed by hand stands for, and the name of its definition. */
export const standIns = new WeakMap<object, { readonly name?: string; forms(): readonly z.ZodType[] }>();

const inputs = new Map<Dimension, z.ZodUnknown>();

function inputOf(dimension: Dimension): z.ZodUnknown {
  const input = inputs.get(dimension) ?? z.unknown();
  inputs.set(dimension, input);
  const pattern = `^\\s*[+-]?(\\d+\\.?\\d*|\\.\\d+)([eE][+-]?\\d+)?\\s*(${unitsOf(dimension).join("|")})?\\s*$`;
  standIns.set(input, { name: dimension, forms: () => [z.number(), z.string().regex(new RegExp(pattern))] });
  return input;
}

/** A number, or a text with a unit, that parses to the base unit: SI, but for dBm, dB and degrees. */
export function quantity(dimension: Dimension, bounds: Bounds = {}): z.ZodType<number, unknown> {
  return inputOf(dimension).transform((written, context) => {
    const value = parseQuantity(dimension, written, bounds);
    if (typeof value === "number") return value;
    context.issues.push({ code: "custom", message: value, input: written });
    return z.NEVER;
  });
}
