import * as z from "zod";
import { LIMITS } from "../../base/limits.ts";
import { parseQuantity } from "../../base/units.ts";
import { CHOICES, COLUMNS } from "../../formats/trace.ts";
import { type Track, WAYPOINT } from "../../world/track.ts";
import { isMap } from "../file/key-error.ts";
import {
  byKey,
  coordinate,
  expected,
  interval,
  length,
  listLike,
  nodeName,
  oneOf,
  oneOrMore,
  position,
  share,
  text,
  word,
} from "./forms.ts";
import { quantity, standIns } from "./units.ts";

const anyTime = quantity("time");
const howMany = quantity("count", { min: 1, max: LIMITS.simulatedNodes });

/** The keys of anything that is read from a file. */
export const fileKeys = {
  file: oneOrMore(text).describe("A path from the scenario's folder, or a list of recordings."),
  format: word(...CHOICES.format)
    .optional()
    .describe("Default: recognised from the content."),
  window: listLike(z.tuple([anyTime, anyTime]), [2], "[from, until]")
    .optional()
    .describe("Keep only this part, in the file's own times. It is moved to 0 unless shift is given."),
  shift: oneOf({ start: z.literal("start"), by: anyTime }, (written) => (written === "start" ? "start" : "by"))
    .optional()
    .describe('Added to every time; "start" moves the first time to 0.'),
  nodes: oneOf({ first: howMany, named: z.array(nodeName.transform(String)).min(1) }, (written) =>
    Array.isArray(written) ? "named" : "first",
  )
    .optional()
    .describe("Keep only these nodes, or the first so many."),
  decimal: word(...CHOICES.decimal)
    .optional()
    .describe("The decimal mark of a CSV file."),
  columns: z
    .partialRecord(z.enum(COLUMNS), z.union([text, z.int().min(1)]))
    .optional()
    .describe('Of a table: the title of each column, its number from 1, or "none".'),
  units: z.partialRecord(z.enum(COLUMNS), text).optional().describe("Of a table: the unit of each column."),
  encoding: text.optional().describe("Of a file that is not Unicode, such as windows-1252."),
};

export const worldFile = z.strictObject({
  ...fileKeys,
  scale: quantity("number", { above: 0 }).optional().describe("Multiplies every coordinate."),
  dimensions: z.literal([2, 3]).optional().describe("Of a BonnMotion file."),
  setdest: word(...CHOICES.setdest)
    .optional()
    .describe("What four numbers after an ns-2 setdest are."),
  coordinates: word(...CHOICES.coordinates)
    .optional()
    .describe("What the x and y of a table or of SUMO are."),
  zeroSpeed: word(...CHOICES.zeroSpeed)
    .optional()
    .describe("Whether an ns-2 setdest with speed 0 stops the node, or moves it there at once."),
  dates: word(...CHOICES.dates)
    .optional()
    .describe("The order of the numbers in a table's dates."),
  step: quantity("time", { above: 0 }).optional().describe("Between a node's positions, in a file that has no times."),
  direction: word(...CHOICES.direction)
    .optional()
    .describe("Whether a link that a graph or contact plan lists one way also works the other way."),
  align: word(...CHOICES.align)
    .optional()
    .describe("Whether recordings line up by their clocks, or all start at 0."),
  maxPathloss: quantity("dB").optional().describe("The greatest path loss at which an EMANE link works."),
  network: nodeName
    .transform(String)
    .optional()
    .describe("Which WLAN of a CORE file, or graph of a NetJSON collection."),
  script: text.optional().describe("A CORE scenario's movement script, in place of the one that it names."),
});

export type WorldFile = z.output<typeof worldFile>;

const area = listLike(z.tuple([length, length]), [2], "[width, height], as in [1500m, 300m]", "area");
const origin = position.default([0, 0, 0]).describe("Where the lowest corner lies. Default: [0, 0].");
const pause = interval("time", { min: 0, max: 1e9 }).default([0, 0]).describe("A time or [min, max]. Default: 0s.");
const steady = z.boolean().optional().describe("Start in the steady state. Default: true, where there is one.");
const step = (seconds: number, help: string): z.ZodType<number, unknown> =>
  quantity("time", { min: 0.001 }).default(seconds).describe(`${help} Default: ${seconds}s.`);

const roaming = {
  area,
  origin,
  speed: interval("speed", { min: 0, max: 1e5 }).describe("A speed, or [min, max] to draw from."),
  moving: share.default(1).describe("The share of the nodes that move. Default: 100%."),
};

/** Parsed by hand, since a track can have millions. */
const pointsInput = z.unknown();
standIns.set(pointsInput, {
  name: "points",
  forms: () => [z.array(z.tuple([anyTime, coordinate, coordinate, coordinate.optional()])).min(1)],
});
const points = pointsInput.transform((written, context): Track => {
  const refuse = (path: number[], message: string): never => {
    context.issues.push({ code: "custom", path, message, input: written });
    return z.NEVER;
  };
  if (!Array.isArray(written) || written.length === 0) return refuse([], "expected a list of [time, x, y]");
  const track: number[] = [];
  for (const [index, point] of written.entries()) {
    if (!Array.isArray(point) || point.length < 3 || point.length > 4)
      return refuse([index], "expected [time, x, y] or [time, x, y, z]");
    for (let at = 0; at < WAYPOINT; at++) {
      const given: unknown = at < point.length ? point[at] : 0;
      const value = Number.isFinite(given)
        ? (given as number) + 0
        : parseQuantity(at === 0 ? "time" : "distance", given);
      if (typeof value === "string") return refuse([index, at], value);
      if (at === 0 && value < (track.at(-WAYPOINT) ?? -Infinity)) {
        return refuse([index, 0], "is earlier than the point before; list points in order of time");
      }
      track.push(value);
    }
  }
  return track;
});

const models = {
  "random-waypoint": z.strictObject({ model: word("random-waypoint"), ...roaming, pause, steady }),
  "random-walk": z.strictObject({ model: word("random-walk"), ...roaming, interval: step(10, "Between turns.") }),
  "random-direction": z.strictObject({ model: word("random-direction"), ...roaming, pause }),
  "gauss-markov": z.strictObject({
    model: word("gauss-markov"),
    ...roaming,
    interval: step(1, "Between changes of speed and heading."),
    memory: share.default(0.75).describe("0 forgets the last step, and 1 never changes. Default: 0.75."),
    speedDeviation: quantity("speed", { min: 0, max: 1e5 })
      .optional()
      .describe("Default: a quarter of the node's mean speed."),
    headingDeviation: quantity("angle", { min: 0, max: 3600 }).default(45).describe("Default: 45deg."),
  }),
  manhattan: z.strictObject({
    model: word("manhattan"),
    ...roaming,
    pause,
    blocks: listLike(z.tuple([howMany, howMany]), [2], "the number of blocks along x and y, as in [5, 4]"),
    turn: share.default(0.5).describe("The chance of turning at a crossing. Default: 50%."),
  }),
  "reference-point": z.strictObject({
    model: word("reference-point"),
    ...roaming,
    pause,
    steady,
    radius: length.describe("How far members stray from their group's reference point."),
    groupSize: howMany.optional().describe("Nodes in each group. Default: all."),
    interval: step(10, "For a member to reach its next place in the group."),
  }),
  waypoints: z.strictObject({
    model: word("waypoints"),
    points: points.describe("Each is [time, x, y] or [time, x, y, z], with the time of arrival."),
  }),
};

const modelNames = Object.keys(models) as (keyof typeof models)[];

export const modelSchema = oneOf(
  models,
  (written) =>
    isMap(written) && "file" in written
      ? { path: ["file"], message: "a movement file belongs in the scenario's own mobility, not a node's or a group's" }
      : byKey("model", modelNames, written),
  "model",
);

export type ModelBlock = z.output<typeof modelSchema>;

export const mobilitySchema = oneOf({ model: modelSchema, file: worldFile }, (written) => {
  if (!isMap(written)) return expected("{ model: random-waypoint, … } or { file: PATH }", written);
  if ("model" in written) return "file" in written ? { message: "has both model and file; keep one" } : "model";
  return "file" in written || !("area" in written || "points" in written) ? "file" : "model";
});

const spacing = length.describe("Between neighbours.");
const shapes = {
  line: z.strictObject({ shape: word("line"), spacing, origin }),
  ring: z.strictObject({ shape: word("ring"), spacing, origin }),
  grid: z.strictObject({
    shape: word("grid"),
    spacing,
    origin,
    columns: howMany.optional().describe("Default: as near a square as can be."),
  }),
  random: z.strictObject({ shape: word("random"), area, origin }),
};

export const layoutSchema = oneOf(
  shapes,
  (written) => byKey("shape", Object.keys(shapes) as (keyof typeof shapes)[], written),
  "layout",
);
