import * as z from "zod";
import { PHYS, phyOf } from "../../radio/phy.ts";
import { fromDecibels, PathLoss, signalAt } from "../../radio/propagation.ts";
import { DEFAULT_RADIO, type NodeRadio, PROPAGATIONS, type Radio } from "../../radio/settings.ts";
import { word } from "./forms.ts";
import { quantity } from "./units.ts";

const LONGEST_RANGE = 1e8;
const distance = quantity("distance", { min: 1, max: LONGEST_RANGE });
const power = quantity("dBm", { min: -60, max: 90 });
const height = quantity("distance", { min: 0.01, max: 1e5 });

const listed = (rates: readonly number[]): string => `${rates.map((rate) => rate / 1e6).join(", ")} Mbit/s`;
const bitrate = quantity("bitrate").refine(
  (rate) => PHYS.some(({ rates }) => rates.includes(rate)),
  `is no 802.11 rate; choose from ${PHYS.map(({ name, rates }) => `${listed(rates)} (${name})`).join(" or ")}`,
);

const block = z
  .strictObject({
    range: distance.describe("How far a frame can be decoded. Default: 250m, or what power and height make of that."),
    sense: distance.describe("How far a frame keeps others from sending. Default: 2.2 times the range."),
    sensitivity: quantity("dBm", { min: -200, max: 0 }).describe("The weakest decodable signal, in place of range."),
    bitrate: bitrate.describe("Of unicast data: 1 to 11 Mbit/s (802.11b) or 6 to 54 (802.11g). Default: 2Mbit/s."),
    basicRate: bitrate.describe("Of broadcasts, RTS, CTS and ACK. Default: 1Mbit/s, or 6Mbit/s for 802.11g."),
    rts: z.boolean().describe("Reserve the medium with RTS/CTS before each unicast. Default: false."),
    queue: quantity("count", { min: 1, max: 100_000 }).describe("Packets that may wait to be sent. Default: 50."),
    purge: z
      .boolean()
      .describe(
        "When a unicast fails, hand back all data queued for that neighbour. Default: for the protocols that use link-layer feedback.",
      ),
    capture: quantity("dB", { above: 0, max: 100 }).describe(
      "By how much a frame must exceed all others. Default: 10dB.",
    ),
    propagation: word(...PROPAGATIONS).describe("How the signal falls with distance. Default: two-ray."),
    frequency: quantity("frequency", { min: 1e6, max: 1e11 }).describe("The carrier. Default: 914MHz."),
    power: power.describe("Transmit power. Default: 24.5dBm."),
    height: height.describe("Of the antennas above the ground, for two-ray. Default: 1.5m."),
    exponent: quantity("number", { min: 1, max: 8 }).describe("The path loss exponent of log-distance. Default: 3."),
    shadowing: quantity("dB", { min: 0, max: 20 }).describe("The deviation of log-normal shadowing. Default: 0dB."),
    nakagami: quantity("number", { min: 0, max: 1000 })
      .refine((m) => m === 0 || m >= 0.5, "is too small; it must be at least 0.5, or 0 for no fading")
      .describe("The shape m of Nakagami fading, where 1 is Rayleigh. Default: 0, for no fading."),
  })
  .partial();

export type RadioBlock = z.output<typeof block>;

/** A scenario's `radio:`. Defaults are left to `radioOf`, since they depend on each other. */
export const radioSchema = block.superRefine(
  (written, context) => {
    const [key, message] = conflictIn(written) ?? [];
    if (key) context.addIssue({ code: "custom", path: [key], message });
  },
  { when: ({ issues }) => issues.length === 0 },
);

/** A node's own `radio:`. */
export const nodeRadioSchema = z
  .strictObject({
    power: power.describe("This node's transmit power."),
    height: height.describe("Of this node's antenna above the ground, for two-ray."),
    range: distance.describe("How far ordinary nodes can decode this one, in place of power."),
  })
  .partial()
  .refine((node) => node.power === undefined || node.range === undefined, {
    path: ["range"],
    message: "sets the node's power, which is also given; keep one of the two",
  });

export type NodeRadioBlock = z.output<typeof nodeRadioSchema>;

/** The key of a block that is at odds with the rest, and how to mend it. */
export type Conflict = readonly [key: string, message: string];

/** The keys that would do nothing under each model. */
const UNUSED: Readonly<Record<Radio["propagation"], readonly string[]>> = {
  "two-ray": ["exponent"],
  "free-space": ["exponent", "height"],
  "log-distance": ["height"],
  range: ["exponent", "height", "power", "frequency", "sensitivity", "capture", "shadowing", "nakagami"],
};

/** What is wrong with a node's block (or the scenario's own) under the scenario's propagation model, if anything. */
export function unusedRadioKey(written: RadioBlock, keys: NodeRadioBlock | RadioBlock): Conflict | undefined {
  const { propagation = DEFAULT_RADIO.propagation } = written;
  const key = UNUSED[propagation].find((name) => (keys as Record<string, unknown>)[name] !== undefined);
  if (!key) return undefined;
  const users = PROPAGATIONS.filter((model) => !UNUSED[model].includes(key)).join(" or ");
  return [key, `has no effect with "propagation: ${propagation}"; remove it, or set radio.propagation to ${users}`];
}

function conflictIn(written: RadioBlock): Conflict | undefined {
  const unused = unusedRadioKey(written, written);
  if (unused) return unused;
  if (written.range !== undefined && written.sensitivity !== undefined) {
    return ["sensitivity", "sets the range, which is also given; keep one of the two"];
  }
  const { range, sense, bitrate, basicRate } = radioOf(written);
  const metres = `${Number(range.toPrecision(6))}m`;
  if (range < 1 || range > LONGEST_RANGE) {
    const key = written.sensitivity === undefined ? "power" : "sensitivity";
    return [key, `gives a range of ${metres}; it must be from 1m to ${LONGEST_RANGE / 1000}km`];
  }
  if (sense < range) {
    return ["sense", `is less than the range of ${metres}; raise it, or leave it out for 2.2 times the range`];
  }
  const { name, rates } = phyOf(bitrate);
  const allowed = rates.filter((rate) => rate <= bitrate);
  if (allowed.includes(basicRate)) return undefined;
  return ["basicRate", `must be a rate of ${name} that is no faster than the bitrate: ${listed(allowed)}`];
}

/** Fills in the defaults. `nodes` has each node's own block, if it has one, by its place in the plan. */
export function radioOf(written: RadioBlock = {}, nodes: readonly (NodeRadioBlock | undefined)[] = []): Radio {
  const { sensitivity, ...given } = Object.fromEntries(
    Object.entries(written).filter(([, value]) => value !== undefined),
  ) as Partial<Radio> & { sensitivity?: number };
  const base = { ...DEFAULT_RADIO, ...given };
  const range = given.range ?? rangeOf(base, sensitivity);
  const radio: Radio = {
    ...base,
    range,
    sense: given.sense ?? (range * DEFAULT_RADIO.sense) / DEFAULT_RADIO.range,
    basicRate: given.basicRate ?? (phyOf(base.bitrate).rates[0] as number),
  };
  const own = nodes.flatMap((node, index) => (node ? [[index, nodeRadioOf(radio, node)] as const] : []));
  return { ...radio, nodes: Object.fromEntries(own) };
}

/** Left out, the sensitivity is that which gives the default range at the default power and height. */
function rangeOf(radio: Radio, sensitivity: number | undefined): number {
  const { power, height, range } = DEFAULT_RADIO;
  if (sensitivity === undefined && radio.power === power && radio.height === height) return range;
  const weakest = sensitivity ?? signalAt({ ...radio, power, height }, range);
  return new PathLoss(radio).distance(fromDecibels(weakest - radio.power), radio.height ** 2);
}

function nodeRadioOf(radio: Radio, { power = radio.power, height = radio.height, range }: NodeRadioBlock): NodeRadio {
  if (range === undefined) return { power, height };
  const signal = signalAt({ ...radio, height: Math.sqrt(height * radio.height) }, range);
  return { power: radio.power + (signalAt(radio, radio.range) - signal), height };
}
