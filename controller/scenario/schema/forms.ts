import * as z from "zod";
import { suggestion } from "../../base/suggest.ts";
import { type Bounds, type Dimension, parseQuantity, quoted } from "../../base/units.ts";
import type { Interval } from "../../world/draws.ts";
import type { Position } from "../../world/track.ts";
import { isMap } from "../file/key-error.ts";
import { quantity, standIns } from "./units.ts";

/**
 * A value with several forms. `pick` names the one that the user meant, so that errors speak of that form alone, or
 * else it gives a complaint.
 */
export function oneOf<Forms extends Record<string, z.ZodType>>(
  forms: Forms,
  pick: (written: unknown) => NoInfer<keyof Forms> | Complaint,
  name?: string,
): z.ZodType<z.output<Forms[keyof Forms]>, unknown> {
  const input = z.unknown();
  standIns.set(input, { name, forms: () => Object.values(forms) });
  return input.transform((written, context) => {
    const form = pick(written);
    const result = typeof form === "object" ? undefined : forms[form]?.safeParse(written, { error: messageFor });
    if (result?.success) return result.data as z.output<Forms[keyof Forms]>;
    for (const issue of result?.error.issues ?? [form as Complaint]) {
      const { message, path = [] } = issue;
      const keys = "keys" in issue ? issue.keys : [];
      context.issues.push({
        code: "custom",
        message,
        path: [...path],
        input: written,
        params: { keys, ...("params" in issue && issue.params) },
      });
    }
    return z.NEVER;
  });
}

export interface Complaint {
  readonly message: string;
  readonly path?: readonly string[];
}

export function expected(what: string, written: unknown): Complaint {
  return {
    message: written === undefined ? `is missing; expected ${what}` : `expected ${what}, but found ${quoted(written)}`,
  };
}

const lowered = (written: unknown): unknown => (typeof written === "string" ? written.toLowerCase() : written);

/** One of these words, in any letter case. */
export function word<const Word extends string>(...words: readonly Word[]): z.ZodType<Word, unknown> {
  return z.preprocess(lowered, z.enum(words));
}

/** Picks the form that the value of `key` names. */
export function byKey<Name extends string>(key: string, names: readonly Name[], written: unknown): Name | Complaint {
  if (!isMap(written)) return expected(`a map such as { ${key}: ${names[0]}, … }`, written);
  const name = lowered(written[key]);
  if (names.includes(name as Name)) return name as Name;
  return { path: [key], message: notAmong(written[key], names) };
}

function notAmong(written: unknown, choices: readonly string[]): string {
  if (written === undefined) return `is missing; choose from ${choices.join(", ")}`;
  return `${quoted(written)} is not known; ${suggestion(typeof written === "string" ? written : "", choices)}`;
}

const TYPE_NAMES: Readonly<Record<string, string>> = {
  object: "a map of keys and values",
  record: "a map of keys and values",
  array: "a list",
  boolean: "true or false",
  string: "text",
};

/** The words for the faults that zod finds by itself. For an unknown key they are about the first one. */
export function messageFor(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case "invalid_type":
      return expected(TYPE_NAMES[issue.expected] ?? "a value", issue.input).message + remedyFor(issue);
    case "invalid_value":
      return notAmong(issue.input, issue.values.map(String));
    case "too_small":
      return "is empty; fill it in, or leave it out";
    case "unrecognized_keys":
      return unknownKey(issue.keys[0] ?? "", Object.keys((issue.inst as z.ZodObject).shape));
    default:
      return undefined;
  }
}

function remedyFor({ expected: wanted, input, path }: z.core.$ZodRawIssue<z.core.$ZodIssueInvalidType>): string {
  if (wanted === "array" && isMap(input)) return '; start each entry with "- ", even if there is only one';
  if (wanted === "string" && ["number", "boolean"].includes(typeof input)) return "; put it in quotes";
  const isProtocol = path?.at(-1) === "routing" && typeof input === "string" && /^\w{1,20}$/.test(input);
  return isProtocol ? `; write { protocol: ${input} }, or with --set, routing.protocol=${input}` : "";
}

/** What other tools call our keys. */
const SYNONYMS: Readonly<Record<string, string>> = {
  flows: "traffic",
  movement: "mobility",
  topology: "links",
  time: "at",
  position: "at",
  pos: "at",
  id: "name",
  src: "from",
  source: "from",
  dst: "to",
  destination: "to",
  end: "stop",
  latency: "delay",
  bandwidth: "rate",
};

export function unknownKey(key: string, known: readonly string[]): string {
  if (key.includes("\u00A0")) return "has a no-break space in it or before it; replace that with a plain one";
  if (key.includes(":")) return "is not a known key; put a space after the colon";
  if (/^\d/.test(key)) return "is not a known key; a comma ends a value, so write decimals with a point";
  if (key === "protocol" && known.includes("routing")) return "is not a known key here; it is routing.protocol";
  const synonym = Object.hasOwn(SYNONYMS, key) && known.includes(SYNONYMS[key] as string) ? SYNONYMS[key] : key;
  return `is not a known key; ${suggestion(synonym as string, known)}`;
}

/** A list of a fixed shape, with one message for any other. */
export function listLike<Form extends z.ZodType>(
  form: Form,
  lengths: readonly number[],
  what: string,
  name?: string,
): z.ZodType<z.output<Form>, unknown> {
  return oneOf(
    { form },
    (written) => {
      if (!Array.isArray(written)) return expected(what, written);
      return lengths.includes(written.length)
        ? "form"
        : { message: `expected ${what}, but the list has ${written.length}` };
    },
    name,
  );
}

/** One item, or a list of them. */
export function oneOrMore<Item>(item: z.ZodType<Item, unknown>): z.ZodType<Item[], unknown> {
  const forms = { one: item.transform((value) => [value]), more: z.array(item).min(1) };
  return oneOf(forms, (written) => (Array.isArray(written) ? "more" : "one"));
}

/** A constant, or [min, max] to draw from. */
export function interval(dimension: Dimension, bounds: Bounds): z.ZodType<Interval, unknown> {
  const value = quantity(dimension, bounds);
  const ordered = z.tuple([value, value]).refine(([min, max]) => min <= max, "the lower bound comes first: [min, max]");
  const forms = {
    constant: value.transform((only): Interval => [only, only]),
    drawn: listLike(ordered, [2], "[min, max]"),
  };
  return oneOf(forms, (written) => (Array.isArray(written) ? "drawn" : "constant"));
}

/** A quantity that is refused beyond one of meshbed's stated limits. */
export function limited(
  dimension: Dimension,
  bounds: Bounds & { max: number },
  limit: string,
): z.ZodType<number, unknown> {
  return oneOf({ within: quantity(dimension, bounds) }, (written) => {
    const value = parseQuantity(dimension === "count" ? "number" : dimension, written);
    if (typeof value !== "number" || value <= bounds.max) return "within";
    return { message: `${quoted(written)} is over the limit of ${limit}; lower it` };
  });
}

/** No place is further from the origin, which keeps squared distances exact enough. */
const FURTHEST = 1e9;

export const coordinate = quantity("distance", { min: -FURTHEST, max: FURTHEST });
export const length = quantity("distance", { min: 0.001, max: FURTHEST });
export const time = quantity("time", { min: 0 });
export const share = quantity("fraction", { min: 0, max: 1 });
export const text = z.string().min(1);

export const position = listLike(
  z.tuple([coordinate, coordinate, coordinate.optional()]).transform(([x, y, z = 0]): Position => [x, y, z]),
  [2, 3],
  "[x, y] or [x, y, z]",
  "position",
);

/** A node's or a group's name. A number is one that the user did not quote. */
export const nodeName = oneOf(
  { text: z.string(), number: z.number() },
  (written) => {
    if (typeof written === "number") return "number";
    return typeof written === "string" && /^\P{Cc}+$/u.test(written) ? "text" : expected("a node's name", written);
  },
  "nodeName",
);

export type NodeName = z.output<typeof nodeName>;

export const nodePair = listLike(z.tuple([nodeName, nodeName]), [2], "two nodes, as in [a, b]", "nodePair");
