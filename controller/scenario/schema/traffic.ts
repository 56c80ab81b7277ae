import * as z from "zod";
import { MAX_FLOW_SIZE, MIN_FLOW_SIZE } from "../../../agent/core/flow.ts";
import { MAX_PING_RATE, MAX_PING_SIZE, MIN_PING_SIZE } from "../../../agent/probes/probe.ts";
import { closest } from "../../base/suggest.ts";
import { isMap } from "../file/key-error.ts";
import { flowExpectSchema, pingExpectSchema, tcpExpectSchema } from "./expect.ts";
import { byKey, interval, limited, nodeName, oneOf, oneOrMore, share, time, word } from "./forms.ts";
import { fileKeys } from "./mobility.ts";
import { quantity } from "./units.ts";

export const MAX_PLANNED_FLOWS = 1_000_000;

const rate = oneOf(
  {
    packets: quantity("frequency", { above: 0 }).transform((packets) => ({ packets })),
    bits: quantity("bitrate", { above: 0 }).transform((bits) => ({ bits })),
  },
  (written) => (typeof written === "string" && /bit|bps|b\/s/.test(written) ? "bits" : "packets"),
  "rate",
);

const tos = quantity("count", { min: 0, max: 255 }).optional().describe("The IP ToS byte. Default: 0.");

const packetKeys = {
  rate: rate.optional().describe("Packets per second, or a bit rate of payload such as 64kbit/s. Default: 4."),
  size: quantity("bytes", { min: MIN_FLOW_SIZE, max: MAX_FLOW_SIZE })
    .optional()
    .describe("Of the UDP payload. Default: 512."),
  tos,
  jitter: share.optional().describe("Each gap is drawn from 1 - jitter to 1 + jitter intervals. Default: 0."),
  expect: flowExpectSchema.optional().describe("What must hold for each of these flows."),
};

const endKeys = {
  from: nodeName,
  to: nodeName,
  start: time.default(0).describe("Default: 0s."),
  stop: time.optional().describe("Default: the end of the run."),
  duration: quantity("time", { above: 0 }).optional().describe("In place of stop."),
};

const cbr = word("cbr").optional().describe("Constant-bit-rate UDP, which is the default.");

const listed = z.strictObject({ type: cbr, ...endKeys, ...packetKeys });

const tcp = z.strictObject({
  type: word("tcp"),
  ...endKeys,
  bytes: quantity("bytes", { min: 1 }).optional().describe("How much to move. Default: as much as it can."),
  congestion: z
    .string()
    .regex(/^[a-z][a-z0-9_]{0,14}$/, "is not the name of a congestion control; expected one such as cubic, reno or bbr")
    .optional()
    .describe("The congestion control: cubic, reno, or on real nodes any that their kernel has. Default: cubic."),
  tos,
  expect: tcpExpectSchema.optional(),
});

const ping = z.strictObject({
  type: word("ping"),
  ...endKeys,
  rate: quantity("frequency", { above: 0, max: MAX_PING_RATE }).default(1).describe("Requests per second. Default: 1."),
  size: quantity("bytes", { min: MIN_PING_SIZE, max: MAX_PING_SIZE })
    .default(56)
    .describe("Of the payload. Default: 56."),
  tos,
  expect: pingExpectSchema.optional(),
});

const howMany = quantity("count", { min: 1 }).optional();

const random = z.strictObject({
  type: cbr,
  random: limited("count", { min: 0, max: MAX_PLANNED_FLOWS }, "1 million flows").describe(
    "How many flows, each between a different pair.",
  ),
  from: oneOrMore(nodeName).optional().describe("The nodes or groups that may send. Default: all."),
  to: oneOrMore(nodeName).optional().describe("The nodes or groups that may receive. Default: all."),
  sources: howMany.describe("How many different nodes send. Default: as many as can."),
  destinations: howMany.describe("How many different nodes receive. Default: each flow draws its own."),
  start: interval("time", { min: 0 }).default([0, 0]).describe("A time or [min, max]. Default: 0s."),
  stop: interval("time", { min: 0 }).optional().describe("A time or [min, max]. Default: the end of the run."),
  duration: interval("time", { above: 0 }).optional().describe("In place of stop."),
  redraw: quantity("time", { min: 0.001 }).optional().describe("Each flow moves to a new pair this often."),
  tosShare: share.optional().describe("The share of the flows that carry tos. Default: 100%."),
  ...packetKeys,
});

const file = z.strictObject({
  type: cbr.describe("Takes only the constant-bit-rate flows of the file."),
  ...fileKeys,
  ...packetKeys,
});

export const trafficSchema = oneOf({ listed, random, file, tcp, ping }, (written) => {
  if (!isMap(written)) return "listed";
  const forms = ["file", "random"] as const;
  const type = written.type === undefined ? "cbr" : byKey("type", ["cbr", "tcp", "ping"], written);
  const other = forms.find((form) => form in written);
  if (typeof type === "string" && type !== "cbr" && other)
    return { path: ["type"], message: `${type} cannot stand beside ${other}; list each such flow with from and to` };
  if (type !== "cbr") return type;
  const misspelt = Object.keys(written).map((key) => closest(key, forms) as (typeof forms)[number] | undefined);
  return forms.find((form) => form in written) ?? misspelt.find(Boolean) ?? "listed";
});

export type ListedTraffic = z.output<typeof listed>;
export type ProbeTraffic = z.output<typeof tcp | typeof ping>;
export type RandomTraffic = z.output<typeof random>;
export type FileTraffic = z.output<typeof file>;
export type Traffic = z.output<typeof trafficSchema>;
