import * as z from "zod";
import { isMap } from "../../scenario/file/key-error.ts";
import { expected, limited, nodeName, oneOf, oneOrMore, text, time, word } from "../../scenario/schema/forms.ts";
import { quantity } from "../../scenario/schema/units.ts";

export const MAX_RUNS = 100_000;

const changes = z.record(z.string(), z.unknown());

/** An inline scenario is checked only with the values that each run sets, since it may lack them. */
const inline = z.looseObject({});

const scenario = oneOf({ file: text, inline }, (written) => {
  if (typeof written === "string") return "file";
  return isMap(written) ? "inline" : expected("a scenario file, a bundled scenario's name, or a scenario", written);
});

const axis = oneOf(
  { values: z.array(z.unknown()).min(1), variants: z.record(z.string(), changes), dropped: z.null() },
  (written) => {
    if (Array.isArray(written)) return "values";
    if (written === null) return "dropped";
    if (isMap(written) && Object.keys(written).length > 0) return "variants";
    return expected("a list of values, or named variants such as { fast: { mobility.speed: 20 } }", written);
  },
);

/** Nodes report their counters once a second. */
const wholeSeconds = time.refine(Number.isInteger, "must be a whole number of seconds");

const slice = z
  .strictObject({
    start: wholeSeconds.describe("Only what was sent from this time on."),
    stop: wholeSeconds.describe("Only what was sent before this time."),
    tos: quantity("count", { min: 0, max: 255 }).describe("Only flows with this ToS byte."),
    from: oneOrMore(nodeName).describe("Only flows from these nodes."),
    to: oneOrMore(nodeName).describe("Only flows to these nodes."),
    messages: oneOrMore(text).describe("Only routing packets of these types."),
  })
  .partial()
  .refine(({ start = 0, stop = Infinity }) => start < stop, "must start before it stops")
  .refine(
    ({ messages, tos, from, to }) => !messages || (tos ?? from ?? to) === undefined,
    "routing messages belong to no flow; give messages a slice without tos, from and to",
  );

export type Slice = z.output<typeof slice>;

const seeds = oneOf(
  {
    count: limited("count", { min: 1, max: MAX_RUNS }, "100,000 runs").transform((count) =>
      Array.from({ length: count }, (_, at) => at + 1),
    ),
    list: z
      .array(quantity("count", { min: 0 }))
      .min(1)
      .refine((list) => new Set(list).size === list.length, "has a seed twice, which would count its run twice"),
  },
  (written) => (Array.isArray(written) ? "list" : "count"),
);

const sizeSchema = z
  .strictObject({
    description: z.string().describe("What the study is for."),
    scenario: scenario.describe("A file, the name of a bundled scenario, or the scenario itself."),
    set: changes.describe("Dotted keys of the scenario, with their values for every run."),
    vary: z
      .record(z.string(), axis)
      .describe("Dotted keys with a list of values each, or names with variants that each set several keys."),
    seeds: seeds.describe("How many, counted from 1, or a list. Default: 10."),
    on: oneOrMore(text).describe("sim, netns, docker or testbed files. Default: sim."),
    medium: word("radio", "kernel", "air").describe("What joins the nodes. Default: radio."),
    clock: word("real", "virtual").describe("Of the runs on real network stacks. Default: real."),
    speed: quantity("number", { min: 0.001, max: 1000 }).describe("Of real runs, as a multiple of the wall clock."),
    twin: z.boolean().describe("Whether each real run is held against its twins. Default: true."),
    timeout: quantity("time", { above: 0 }).describe(
      "Of the wall clock, after which a run fails. Default: only when its own clock has stood still for 2min.",
    ),
    baseline: oneOrMore(changes).describe("The values that the others are held against. Default: the first protocol."),
    slices: z.record(z.string(), slice.nullable()).describe("Parts of a run that get figures of their own, by name."),
    figures: z.array(text).min(1).describe("Those to print. The CSV files have all."),
  })
  .partial();

export type Size = z.output<typeof sizeSchema>;

export const studySchema = z.strictObject({
  $schema: z.string().optional().describe("For editors."),
  name: text.optional().describe("Default: the file's name."),
  ...sizeSchema.shape,
  scenario: sizeSchema.shape.scenario.unwrap(),
  sizes: z.record(z.string(), sizeSchema).optional().describe("Other sizes of the study, such as quick, by name."),
});
