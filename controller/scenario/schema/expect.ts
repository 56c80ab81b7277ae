import * as z from "zod";
import { messageOf } from "../../base/errors.ts";
import { type Bounds, type Dimension, parseQuantity, quoted } from "../../base/units.ts";
import { isMap } from "../file/key-error.ts";
import type { Expectation, Figure, Operator, OutputTest, Subject } from "../plan/plan.ts";
import { oneOf, oneOrMore, text, word } from "./forms.ts";

export interface Comparison {
  readonly operator: Operator;
  readonly value: number;
  /** The quantity in the user's own units. */
  readonly written: string;
}

function comparison(dimension: Dimension, bounds: Bounds, example: string): z.ZodType<Comparison, unknown> {
  return z
    .unknown()
    .meta({ type: "string", pattern: "^\\s*([<>]=?|==?|!=|[≤≥])" })
    .transform((given, context): Comparison => {
      const plain = typeof given === "string" ? given.trim().replace("≥", ">=").replace("≤", "<=") : "";
      const [, operator, written = ""] = /^([<>]=?|==?|!=)\s*(.*)$/s.exec(plain) ?? [];
      const value = operator
        ? parseQuantity(dimension, /^[\d.]+$/.test(written) ? Number(written) : written, bounds)
        : `expected a comparison in quotes, such as "${example}", but found ${quoted(given)}`;
      if (typeof value === "number")
        return { operator: (operator === "=" ? "==" : operator) as Operator, value, written };
      context.issues.push({ code: "custom", message: value, input: given });
      return z.NEVER;
    });
}

function comparisons(
  dimension: Dimension,
  bounds: Bounds,
  example: string,
  meaning = "",
): z.ZodOptional<z.ZodType<Comparison[], unknown>> {
  return oneOrMore(comparison(dimension, bounds, example))
    .optional()
    .describe(`${meaning} Such as "${example}", or a list of comparisons.`.trim());
}

const delivery = comparisons("fraction", { min: 0, max: 1 }, ">= 90%");
const delay = comparisons("time", { min: 0 }, "< 50ms");
const recovery = comparisons("time", { min: 0 }, "< 3s", "From an event until a packet sent after it arrives.");

const status = comparison("count", { min: 0, max: 255 }, "!= 0");
const exit = oneOrMore(
  oneOf(
    {
      status,
      equal: z
        .number()
        .transform((code): unknown => `== ${code}`)
        .pipe(status),
    },
    (written) => (typeof written === "number" ? "equal" : "status"),
  ),
)
  .optional()
  .describe('An exit status, or a comparison such as "!= 0".');

const pattern = text.superRefine((source, context) => {
  try {
    new RegExp(source, "m");
  } catch (error) {
    context.addIssue({ code: "custom", message: messageOf(error) });
  }
});

const outputTests = z
  .strictObject({
    contains: oneOrMore(text).describe("Text that must be in the output."),
    lacks: oneOrMore(text).describe("Text that must not."),
    matches: oneOrMore(pattern).describe("A JavaScript regular expression, in which ^ and $ are the ends of lines."),
  })
  .partial();

const output = oneOf(
  { contains: oneOrMore(text).transform((contains): z.output<typeof outputTests> => ({ contains })), outputTests },
  (written) => (isMap(written) ? "outputTests" : "contains"),
)
  .optional()
  .describe("Text that the command must print, or a map of contains, lacks and matches.");

export const flowExpectSchema = z.strictObject({
  delivery,
  delayMean: delay,
  delayP50: delay,
  delayP95: delay,
  recovery,
});

export const tcpExpectSchema = z.strictObject({
  goodput: comparisons("bitrate", { min: 0 }, "> 200kbit/s"),
  bytes: comparisons("bytes", { min: 0 }, ">= 1MB"),
  completion: comparisons("time", { min: 0 }, "< 20s", "From the start until the last of its bytes arrives."),
  intact: z.literal(true).optional().describe("Bytes arrive, and each is the one that was sent."),
});

export const pingExpectSchema = z.strictObject({ delivery, rttMean: delay, rttP50: delay, rttP95: delay, recovery });

export const eventExpectSchema = z.strictObject({ recovery });

export const commandExpectSchema = z.strictObject({ exit, output });

export const expectSchema = flowExpectSchema.extend({
  controlPackets: comparisons("count", { min: 0 }, "< 5000"),
  controlBytes: comparisons("bytes", { min: 0 }, "< 200kB"),
  overhead: comparisons("number", { min: 0 }, "< 2", "Control packets for each packet delivered."),
  exit,
  twin: word("agrees", "differs").optional().describe("The verdict of a real run against its simulated twin."),
});

/** Any of the blocks above. */
export type ExpectBlock = { readonly [Key in Figure]?: Comparison[] | undefined } & {
  readonly twin?: "agrees" | "differs" | undefined;
  readonly intact?: true | undefined;
  readonly output?: z.output<typeof outputTests> | undefined;
};

/** With no subject, they are about the whole run. */
export function expectationsOf(block: ExpectBlock = {}, about?: Subject & { label: string }): Expectation[] {
  const { twin, intact, output: tests = {}, ...figures } = block;
  const { label, ...subject } = about ?? {};
  const stated = (words: string): Subject & { text: string } => ({
    ...subject,
    text: label === undefined ? words : `${label}: ${words}`,
  });
  const expectations = Object.entries(figures).flatMap(([figure, list = []]) =>
    list.map(({ operator, value, written }): Expectation => {
      return {
        kind: "figure",
        figure: figure as Figure,
        operator,
        value,
        ...stated(`${figure} ${operator} ${written}`),
      };
    }),
  );
  for (const [test, patterns = []] of Object.entries(tests) as [OutputTest, string[]?][]) {
    for (const pattern of patterns)
      expectations.push({ kind: "output", test, pattern, ...stated(`output ${test} ${JSON.stringify(pattern)}`) });
  }
  if (intact) expectations.push({ kind: "intact", ...stated("intact") });
  if (twin) expectations.push({ kind: "twin", verdict: twin, ...stated(`twin ${twin}`) });
  return expectations;
}

/** The inverse of `expectationsOf`. */
export function expectBlockOf(expectations: readonly Expectation[]): Record<string, unknown> {
  const block: Record<string, unknown> = {};
  const tests: Record<string, unknown> = {};
  const add = (to: Record<string, unknown>, key: string, value: string): void => {
    to[key] = to[key] === undefined ? value : [to[key], value].flat();
  };
  for (const expectation of expectations) {
    if (expectation.kind === "twin") block.twin = expectation.verdict;
    else if (expectation.kind === "intact") block.intact = true;
    else if (expectation.kind === "output") {
      add(tests, expectation.test, expectation.pattern);
      block.output = tests;
    } else {
      const { figure, operator, text, value } = expectation;
      const at = text.lastIndexOf(`${figure} ${operator} `);
      add(block, figure, at < 0 ? `${operator} ${value}` : text.slice(at + figure.length + 1));
    }
  }
  return block;
}
