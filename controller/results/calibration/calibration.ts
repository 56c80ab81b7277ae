import { InputError } from "../../base/errors.ts";
import { listOf } from "../../base/suggest.ts";
import { PathLoss, toDecibels } from "../../radio/propagation.ts";
import { radioSchema } from "../../scenario/schema/radio.ts";
import type { Position } from "../../world/track.ts";
import type { Run } from "../store/open-run.ts";
import { distanceBetween, ONE_SIGNAL, type Reading, type Survey, surveyOf } from "./survey.ts";
import { type Point, plainFit, truncatedFit } from "./truncated-fit.ts";

export interface Calibration {
  /** A scenario's `radio:` block. */
  readonly radio: Readonly<Record<string, string | number>>;
  readonly exponent: number;
  /** The 95% interval. */
  readonly exponentInterval: readonly [number, number];
  /** What a fit would give that took no account of the frames too weak to be heard. */
  readonly naiveExponent: number;
  readonly shadowingDb: number;
  readonly signalAt1mDbm: number;
  readonly sensitivityDbm: number;
  /** Metres at which the mean signal is the sensitivity. */
  readonly range: number;
  /** How many went into the fit, and the least and greatest of their distances. */
  readonly readings: number;
  readonly distances: readonly [number, number];
  readonly warnings: readonly string[];
}

/** Metres of movement that make a reading count in full, and the squares in which a pair's readings count as related. */
const FRESH = 10;
const SQUARE = 100;
/** Nearer than this, the error of a position outweighs the distance. */
const NEAREST = 5;
/** The share of readings that may lie below the sensitivity, as flukes. */
const FLUKES = 0.005;
/** Decibels above the sensitivity in which a real receiver still misses frames. The model's edge is sharp. */
const FRINGE = 3;
const FEWEST = { readings: 30, groups: 5, distanceRatio: 2 };
const WIDEST_MARGIN = 0.3;
/** dBm. 802.11 requires every receiver to decode this at its lowest rates. */
const STRONG = -76;

/** Fits log-distance path loss and log-normal shadowing to the signals and distances of a run. */
export function calibrateRun(run: Run): Calibration {
  const refuse = (reason: string): InputError => new InputError(reason, { file: run.folder });
  const survey = surveyOf(run);
  const { readings, shared, frequency, bitrate } = survey;
  const onAir = run.summary.medium === "air";
  const signals = Float64Array.from(readings, ({ signalDbm }) => signalDbm).sort();
  const sensitivity = signals[Math.floor(FLUKES * signals.length)] as number;
  const points = pointsOf(survey, sensitivity + (onAir ? FRINGE : 0));
  const [nearest, furthest] = [Math.min, Math.max].map(
    (pick) => 10 ** (points.reduce((x, point) => pick(x, point.x), points[0]?.x ?? 0) / 10),
  ) as [number, number];
  const groups = new Set(points.map(({ group }) => group)).size;
  const more = "record a run in which nodes move apart until they lose each other";
  if (points.length < FEWEST.readings || groups < FEWEST.groups || furthest < FEWEST.distanceRatio * nearest) {
    const span = points.length > 0 ? `, from ${Math.round(nearest)} m to ${Math.round(furthest)} m` : "";
    throw refuse(`too little to fit: ${points.length} usable readings at ${groups} places${span}; ${more}`);
  }
  const fit = truncatedFit(points);
  if (!fit) throw refuse(`the readings are too scattered to show a law; ${more}`);

  const exponent = rounded(-fit.slope, 2);
  const gainAt1m = toDecibels(new PathLoss({ propagation: "log-distance", frequency, exponent }).gain(1, 1));
  const radio = {
    propagation: "log-distance",
    frequency: `${frequency / 1e6}MHz`,
    power: `${rounded(fit.intercept - gainAt1m, 1)}dBm`,
    exponent,
    shadowing: `${rounded(fit.deviation, 1)}dB`,
    sensitivity: `${rounded(sensitivity, 1)}dBm`,
    ...(bitrate === undefined ? {} : { bitrate: `${bitrate / 1e6}Mbit/s` }),
  };
  const [flaw] = radioSchema.safeParse(radio).error?.issues ?? [];
  if (flaw)
    throw refuse(`the fit is no radio (${flaw.path.join(".")} ${flaw.message}); check the positions, or ${more}`);

  const range = 10 ** ((sensitivity - fit.intercept) / fit.slope / 10);
  const warnings = [
    ...(run.summary.partial ? ["the run is partial"] : []),
    ...(shared.length > 0
      ? [`what ${listOf(shared)} heard is left out, as it is not per neighbour: ${ONE_SIGNAL}`]
      : []),
    ...(fit.slopeMargin > WIDEST_MARGIN
      ? [`the exponent is uncertain by ${rounded(fit.slopeMargin, 2)}; ${more}`]
      : []),
    ...(sensitivity > STRONG && onAir
      ? [
          `no signal was weaker than ${sensitivity} dBm, so that is no limit of the radios and the range is longer; ${more}`,
        ]
      : []),
  ];
  return {
    radio,
    exponent,
    exponentInterval: [rounded(-fit.slope - fit.slopeMargin, 2), rounded(-fit.slope + fit.slopeMargin, 2)],
    naiveExponent: rounded(-plainFit(pointsOf(survey, Number.NEGATIVE_INFINITY)).slope, 2),
    shadowingDb: rounded(fit.deviation, 1),
    signalAt1mDbm: rounded(fit.intercept, 1),
    sensitivityDbm: rounded(sensitivity, 1),
    range: rounded(range, 0),
    readings: points.length,
    distances: [rounded(nearest, 0), rounded(furthest, 0)],
    warnings,
  };
}

/** Signal against ten times the logarithm of distance, so that the slope is the exponent. */
function pointsOf({ readings, samples }: Survey, floor: number): Point[] {
  const usable = readings.filter(
    (reading) => reading.signalDbm >= floor && distanceBetween(...reading.ends) >= NEAREST,
  );
  // Drivers give whole decibels, so a reading at the floor may have been rounded up to it.
  const whole = usable.filter(({ signalDbm }) => Number.isInteger(signalDbm)).length > usable.length / 2;
  const cut = whole ? Math.ceil(floor) - 0.5 : floor;
  return usable.map((reading) => ({
    x: toDecibels(distanceBetween(...reading.ends)),
    y: reading.signalDbm - reading.advantage,
    floor: cut - reading.advantage,
    // Standing still repeats one draw of the shadowing. The weight must not depend on what was heard.
    weight: Math.min(1, reading.moved / FRESH + 1 / samples),
    group: placeOf(reading),
  }));
}

/** The same in both directions, as shadowing is. */
function placeOf({ from, to, ends }: Reading): string {
  const end = (node: number, [x, y]: Position): string => `${node} ${Math.floor(x / SQUARE)} ${Math.floor(y / SQUARE)}`;
  return [end(from, ends[0]), end(to, ends[1])].sort().join(" ");
}

function rounded(value: number, decimals: number): number {
  return Number(value.toFixed(decimals));
}
