import * as z from "zod";
import { LIMITS } from "../../base/limits.ts";
import { closest } from "../../base/suggest.ts";
import { isMap, KeyError } from "../file/key-error.ts";
import { commandExpectSchema, eventExpectSchema, expectSchema } from "./expect.ts";
import {
  expected,
  limited,
  listLike,
  messageFor,
  nodeName,
  nodePair,
  oneOf,
  oneOrMore,
  position,
  share,
  text,
  time,
  word,
} from "./forms.ts";
import { layoutSchema, mobilitySchema, modelSchema, worldFile } from "./mobility.ts";
import { COMMAND_FORMS, commandSchema, containerKeys, daemonSchema } from "./programs.ts";
import { nodeRadioSchema, radioSchema } from "./radio.ts";
import { trafficSchema } from "./traffic.ts";
import { quantity } from "./units.ts";

/** Settings are checked later, against the parameters that the protocol declares. */
const protocolKeys = {
  protocol: text.optional().describe("One of meshbed's protocols, with its settings beside it. Default: aodv."),
  module: text.optional().describe("A JavaScript or TypeScript file whose default export is a protocol."),
};

const routing = z.looseObject({
  ...protocolKeys,
  ...daemonSchema.shape,
  twin: z
    .looseObject(protocolKeys)
    .optional()
    .describe("Beside command: the protocol that stands for the daemon in the simulator, with its settings."),
});

export type RoutingBlock = z.output<typeof routing>;

export const NODE_LIMIT = `${LIMITS.simulatedNodes.toLocaleString("en-US")} nodes`;
const nodeCount = limited("count", { min: 1, max: LIMITS.simulatedNodes }, NODE_LIMIT);

const span = listLike(
  z.tuple([time, time]).refine(([enters, leaves]) => enters < leaves, "a node must enter before it leaves"),
  [2],
  "[enters, leaves]",
  "span",
);

const nodeKeys = {
  mobility: modelSchema.optional().describe("In place of the scenario's."),
  routing: routing.optional().describe("Laid over the scenario's."),
  radio: nodeRadioSchema.optional(),
  present: oneOf({ one: span.transform((only) => [only]), several: z.array(span) }, (written) =>
    Array.isArray(written) && written.every(Array.isArray) ? "several" : "one",
  )
    .optional()
    .describe("[enters, leaves], or a list of such. Default: throughout."),
  ...containerKeys,
};

const node = z.strictObject({
  name: nodeName.optional().describe("Default: n and the node's place in the list."),
  at: position.optional().describe("Where the node stands, or starts if it has a mobility of its own."),
  ...nodeKeys,
});

const group = z.strictObject({
  group: text.optional().describe("Members are called by this name and a number from 0."),
  count: nodeCount,
  layout: layoutSchema.optional(),
  ...nodeKeys,
});

export type NodeBlock = z.output<typeof node>;
export type GroupBlock = z.output<typeof group>;

const nodeEntry = oneOf({ name: nodeName.transform((name): NodeBlock => ({ name })), node, group }, (written) => {
  if (!isMap(written)) return "name";
  return "count" in written || "group" in written ? "group" : "node";
});

const linkKeys = {
  loss: share.default(0).describe("The share of frames lost. Default: 0%."),
  delay: time.default(0).describe("Added to each frame. Default: 0s."),
  jitter: time.default(0).describe("The delay varies by up to this much either way. Default: 0s."),
  rate: quantity("bitrate", { min: 1 }).optional().describe("Default: the medium's own."),
  start: time.default(0).describe("Default: 0s."),
  stop: time.optional().describe("Default: never."),
};

const PLAIN_LINK: z.output<z.ZodObject<typeof linkKeys>> = { loss: 0, delay: 0, jitter: 0, start: 0 };

const link = oneOf(
  {
    pair: nodePair.transform((ends) => ({ ends, ...PLAIN_LINK })),
    twoWay: z.strictObject({ between: nodePair, ...linkKeys }),
    oneWay: z.strictObject({ from: nodeName, to: nodeName, ...linkKeys }),
  },
  (written) => {
    if (!isMap(written)) return "pair";
    return !("between" in written) && ("from" in written || "to" in written) ? "oneWay" : "twoWay";
  },
);

export type LinkBlock = z.output<typeof link>;

const someNodes = oneOrMore(nodeName).describe("A node or a group, or a list of them.");

const disturbance = { at: time, expect: eventExpectSchema.optional().describe("What must hold after it.") };

const degrees = (limit: number) =>
  z.number().refine((value) => Math.abs(value) <= limit, `must be from -${limit} to ${limit} degrees`);

const destination = oneOf(
  {
    metres: position,
    degrees: z.strictObject({
      latitude: degrees(90),
      longitude: degrees(360),
      altitude: quantity("distance", { min: -1e7, max: 1e7 }).default(0).describe("Default: 0m."),
    }),
  },
  (written) => (isMap(written) && !("x" in written) ? "degrees" : "metres"),
);

const actions = {
  cut: z.strictObject({ ...disturbance, cut: nodePair }),
  mend: z.strictObject({ ...disturbance, mend: nodePair }),
  crash: z.strictObject({ ...disturbance, crash: someNodes }),
  restart: z.strictObject({ ...disturbance, restart: someNodes }),
  move: z.strictObject({ ...disturbance, move: nodeName, to: destination }),
  link: z.strictObject({
    ...disturbance,
    link: nodePair,
    loss: share.optional().describe("The share of frames lost."),
    delay: time.optional().describe("Added to each frame."),
    jitter: time.optional().describe("The delay varies by up to this much either way."),
    rate: quantity("bitrate", { min: 0 })
      .refine((rate) => rate === 0 || rate >= 1, "must be at least 1bit/s, or 0 for the medium's own")
      .optional()
      .describe("0 gives it the medium's own again."),
  }),
  exec: z.strictObject({
    at: time,
    node: someNodes,
    exec: commandSchema.describe(COMMAND_FORMS),
    name: text
      .max(60, "is too long; keep it to 60 characters")
      .refine((name) => !/\p{Cc}/u.test(name), "has a control character in it; remove that")
      .optional()
      .describe("Stands for the command in results, and gives its output a file in the run folder."),
    timeout: quantity("time", { above: 0, max: 1_000_000 })
      .optional()
      .describe("It is killed after this long. Default: never."),
    ends: z.boolean().optional().describe("The run ends, complete, when the command does. Default: false."),
    expect: commandExpectSchema.optional().describe("What must hold on each of its nodes."),
  }),
  routing: z.strictObject({
    ...disturbance,
    node: someNodes,
    routing: z.looseObject({}).describe("Settings that may change during a run."),
  }),
};

export const eventSchema = oneOf(actions, (written) => {
  if (!isMap(written)) return expected("an event such as { at: 10s, cut: [a, b] }", written);
  const names = Object.keys(actions) as (keyof typeof actions)[];
  const [first, second] = names.filter((name) => name in written);
  if (second) return { path: [second], message: `this event already has ${first}; give each action its own event` };
  const misspelt = Object.keys(written).map((key) => closest(key, names) as keyof typeof actions | undefined);
  return first ?? misspelt.find(Boolean) ?? { message: `has no action; add one of ${names.join(", ")}` };
});

export type EventBlock = z.output<typeof eventSchema>;

/** The lists that may be kept in JSON files of their own. */
export const includeSchema = z.strictObject({ nodes: text, links: text, traffic: text, events: text }).partial();

export const scenarioSchema = z
  .strictObject({
    $schema: z.string().describe("For editors."),
    name: text.describe("Default: the file's name."),
    description: z.string().describe("What the scenario is for."),
    duration: limited("time", { above: 0, max: LIMITS.seconds }, "30 days").describe(
      "Default: to the end of the movement or contact file.",
    ),
    seed: quantity("count", { min: 0 }).describe("Decides everything random. Default: 1."),
    nodes: oneOf({ count: nodeCount, list: z.array(nodeEntry).min(1) }, (written) => {
      if (isMap(written)) return expected("a number of nodes, or a list such as [{ name: a, at: [0, 0] }]", written);
      return Array.isArray(written) ? "list" : "count";
    }).describe("A number, or a list of nodes and groups. Leave it out where a file or the links define them."),
    layout: layoutSchema.describe("Where nodes stand, or start."),
    mobility: mobilitySchema.describe("A model, or a file of movement."),
    links: oneOf({ list: z.array(link), file: worldFile }, (written) => (isMap(written) ? "file" : "list")).describe(
      "All the links there are, in place of those that positions would give.",
    ),
    origin: listLike(z.tuple([degrees(90), degrees(360)]), [2], "[latitude, longitude]", "origin").describe(
      "Where on Earth the position [0, 0] is, for moves that are given in degrees.",
    ),
    radio: radioSchema,
    routing,
    multicast: word("neighbours", "smf").describe(
      "How far applications' multicast goes: to neighbours, or across hops by flooding (RFC 6621). Default: neighbours.",
    ),
    ...containerKeys,
    traffic: z.array(trafficSchema).describe("Flows: constant-bit-rate UDP, TCP bulk, or ping."),
    events: z.array(eventSchema),
    expect: expectSchema.describe("What must hold for the run to pass."),
    telemetry: z.strictObject({
      sample: time
        .refine((seconds) => seconds === 0 || seconds >= 0.01, "is too small; it must be at least 10ms, or 0 for none")
        .optional()
        .describe("Between samples of routes and protocol state; 0 for none. Default: 1s, or longer in large runs."),
    }),
    warnings: z.array(z.string()).describe("Shown with every run of this scenario."),
    include: includeSchema.describe("JSON files that hold long lists, by the key that each stands for."),
  })
  .partial();

export type Scenario = z.output<typeof scenarioSchema>;

/** The parsed value, or else what is wrong with it. Unknown keys come first: they are often why another is missing. */
export function validate<Value>(schema: z.ZodType<Value, unknown>, written: unknown): { value: Value } | KeyError[] {
  const result = schema.safeParse(written, { error: messageFor });
  if (result.success) return { value: result.data };
  const errors = result.error.issues.map((issue) => {
    const keys = issue.code === "unrecognized_keys" ? issue.keys : issue.code === "custom" ? issue.params?.keys : [];
    const key = (keys as string[] | undefined)?.[0];
    const path = issue.path as (string | number)[];
    return key === undefined ? new KeyError(path, issue.message) : new KeyError([...path, key], issue.message, true);
  });
  const distinct = new Map(errors.reverse().map((error) => [error.path.join("."), error]));
  return [...distinct.values()].reverse().sort((a, b) => Number(b.inKey) - Number(a.inKey));
}
