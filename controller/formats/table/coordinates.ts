import { isOnEarth } from "../movement/geography.ts";
import { isHeight } from "../movement/timed-tracks.ts";
import { quote } from "../text/numbers.ts";
import { type Fixes, isFinerThan, quantile, rangeOf } from "./fixes.ts";
import type { PositionColumns } from "./position-columns.ts";
import { setting, type Table } from "./table.ts";
import { autopilotOf, keyOf } from "./titles.ts";

/** From each unit to degrees. */
const ANGLES: Readonly<Record<string, { readonly name: string; readonly convert: (value: number) => number }>> = {
  deg: { name: "degrees", convert: (value) => value },
  rad: { name: "radians", convert: (value) => (value * 180) / Math.PI },
  "deg*1e7": { name: "degrees × 1e7", convert: (value) => value / 1e7 },
  "deg*1e6": { name: "degrees × 1e6", convert: (value) => value / 1e6 },
  "deg*1e5": { name: "degrees × 1e5", convert: (value) => value / 1e5 },
  semicircles: { name: "semicircles", convert: (value) => (value * 180) / 2 ** 31 },
  ddmm: {
    name: "degrees and minutes, as ddmm.mmm",
    convert: (value) => (Math.abs(value % 100) < 60 ? Math.trunc(value / 100) + (value % 100) / 60 : Number.NaN),
  },
};
/** In metres, nothing that is tracked stays this slow. In degrees, it is the speed of sound. */
const CREEPING = 0.003;

/** Drops the rows in which the receiver says that it has no fix, or gives the position that stands for none. */
export function dropUnfixed(fixes: Fixes, table: Table): void {
  const { reading } = table;
  const report = (line: number): void => reading.skip("a row with no fix", line);
  const autopilot = autopilotOf(table.header.titles);
  // Where 3 means a 3D fix, 1 means none. In NMEA's numbering, 1 is the ordinary fix.
  const least = autopilot || fixes.status.includes(3) ? 2 : 1;
  const isDenied = (row: number): boolean => (fixes.status[row] as number) < least;
  if (autopilot || fixes.line.some((_, row) => !isDenied(row))) fixes.drop(isDenied, report);
  else reading.warn(`column ${table.title("fix")} says that no row has a fix, and is not used`);
  const size = (row: number): number => Math.max(Math.abs(fixes.x[row] as number), Math.abs(fixes.y[row] as number));
  const others = fixes.line.map((_, row) => size(row)).filter((value) => value > 1e-5);
  const isFarFromZero = others.length > 0 ? quantile(others, 0.5) > 0.1 : !table.has("node") && fixes.length > 1;
  // AIS writes latitude 91 and longitude 181.
  fixes.drop((row) => (isFarFromZero && size(row) <= 1e-5) || (fixes.y[row] === 91 && fixes.x[row] === 181), report);
}

/** Turns the positions into metres east, north and up, and notes how. Times must be in seconds. */
export function settleCoordinates(fixes: Fixes, columns: PositionColumns, table: Table): void {
  const { reading } = table;
  if (columns.geographic && reading.options.coordinates === "metres") {
    throw reading.error(
      `coordinates: the columns are latitude and longitude; to read them as metres, name them x and y with the option columns`,
    );
  }
  if (!columns.geographic && !areDegrees(fixes, table)) {
    reading.recordings.inMetres();
    const isDown = autopilotOf(table.header.titles) === "PX4" && !table.isGiven("x");
    if (isDown) [fixes.x, fixes.y, fixes.z] = [fixes.y, fixes.x, fixes.z.map((down) => 0 - down)];
    const axes = isDown ? ", north, east and down, as PX4 writes them" : "";
    reading.decide(
      `position: columns ${table.title("x")} and ${table.title("y")}, in ${table.columns.x?.unit || "m"}${axes}`,
    );
    if (table.has("z")) reading.decide(`height: column ${table.title("z")}, in ${table.columns.z?.unit || "m"}`);
    return;
  }
  let [north, east] = columns.geographic
    ? [table.title("latitude"), table.title("longitude")]
    : [table.title("y"), table.title("x")];
  if (!columns.geographic) {
    dropUnfixed(fixes, table);
    if (sizeOf(fixes.y) > 90) [fixes.x, fixes.y, north, east] = [fixes.y, fixes.x, east, north];
  }
  const unit = columns.geographic ? angleUnit(fixes, columns, table) : "deg";
  const { name, convert } = ANGLES[unit] as (typeof ANGLES)[string];
  const letters = columns.seen.letters ? ", with the hemispheres' letters" : "";
  reading.decide(`position: latitude in column ${north} and longitude in column ${east}, in ${name}${letters}`);
  const perMetre = table.has("z") ? heightsPerMetre(fixes, unit, table) : 1;
  for (const [row, line] of fixes.line.entries()) {
    const [latitude, longitude] = [convert(fixes.y[row] as number), convert(fixes.x[row] as number)];
    if (!isOnEarth(latitude, longitude)) {
      const remedy = "if the columns are swapped or in another unit, see the options columns and units";
      throw reading.error(
        `latitude ${fixes.y[row]}, longitude ${fixes.x[row]} is not a place on Earth; ${remedy}`,
        line,
      );
    }
    const height = (fixes.z[row] as number) / perMetre;
    // Satellites are higher than any elevation, but only loggers write values far below the sea.
    const isKnown = isHeight(height) || (height > 0 && height < 1e9) || Number.isNaN(height);
    if (!isKnown) reading.skip("an impossible height, for that of a row nearby", line);
    [fixes.x[row], fixes.y[row], fixes.z[row]] = reading.samples.project(
      latitude,
      longitude,
      isKnown ? height : Number.NaN,
      line,
    );
  }
}

/** PX4 and MAVLink write whole angles in degrees × 1e7, and the heights beside them in millimetres. */
function isMavlink(titles: readonly string[]): boolean {
  return ["PX4", "MAVLink"].includes(autopilotOf(titles) ?? "");
}

function sizeOf(values: readonly number[]): number {
  return quantile(values.map(Math.abs), 0.5);
}

/** GIS programs call the longitude x and the latitude y. */
function areDegrees(fixes: Fixes, table: Table): boolean {
  const { reading } = table;
  const unit = table.columns.x?.unit || table.columns.y?.unit;
  if (reading.options.coordinates || unit)
    return reading.options.coordinates ? reading.options.coordinates === "degrees" : unit === "deg";
  const placed = [...fixes.line.keys()].filter((row) => fixes.x[row] !== 0 || fixes.y[row] !== 0);
  const [xs, ys] = [placed.map((row) => fixes.x[row] as number), placed.map((row) => fixes.y[row] as number)];
  const [[west, east], [south, north]] = [rangeOf(xs), rangeOf(ys)];
  const [wide, high] = [Math.max(-west, east), Math.max(-south, north)];
  const width = Math.max(east - west, north - south);
  if (Math.max(wide, high) > 180 || Math.min(wide, high) > 90 || !(width > 0)) return false;
  const isFiner = (decimals: number): boolean =>
    [xs, ys].some((values) => values.some((value) => isFinerThan(decimals, value)));
  const offset = Math.hypot(wide, high) - width;
  const { speed } = fixes.pace();
  const isHuddled = width < 1 && offset > 10;
  if (isHuddled && isFiner(2) && speed < CREEPING) {
    reading.warn(
      `x and y are taken as degrees, since as metres all would lie within ${Number(width.toPrecision(2))} m; set coordinates to be sure`,
    );
    return true;
  }
  const isInDoubt =
    (isHuddled && [xs, ys].every((values) => values.some((value) => isFinerThan(0, value)))) ||
    (isFiner(3) && (speed > 0 ? speed < CREEPING : offset > 5 * width));
  if (isInDoubt)
    throw reading.error("x and y may be metres, or longitude and latitude; set coordinates to metres or degrees");
  return false;
}

function angleUnit(fixes: Fixes, { seen }: PositionColumns, table: Table): string {
  const { reading, columns, header } = table;
  const { units } = reading.options;
  const [north = "", east = ""] =
    units?.latitude || units?.longitude
      ? [units.latitude && columns.latitude?.unit, units.longitude && columns.longitude?.unit]
      : [columns.latitude?.unit, columns.longitude?.unit];
  const given = north || east;
  if (given && (!Object.hasOwn(ANGLES, given) || (east && east !== given))) {
    throw reading.error(
      `latitude and longitude cannot be in ${quote([...new Set([north, east])].filter(Boolean).join(" and "))}; set their units to one of ${Object.keys(ANGLES).join(", ")}`,
    );
  }
  if (given || seen.degrees) return given || "deg";
  const [latitude, longitude] = [sizeOf(fixes.y), sizeOf(fixes.x)];
  const doubt = (choices: readonly string[]): Error =>
    reading.error(
      `latitude ${fixes.y[0]} and longitude ${fixes.x[0]} may be in ${choices.join(" or ")}; set ${setting("units", { latitude: choices[0] as string })}`,
      fixes.line[0],
    );
  if (Math.max(latitude, longitude) <= 360) {
    // As degrees, these would be a place in the open Atlantic.
    const mayBeRadians = latitude + longitude > 0.05 && latitude < Math.PI / 2 && longitude < Math.PI && !seen.letters;
    if (mayBeRadians && [fixes.x[0], fixes.y[0]].every((value = 0) => isFinerThan(4, value)))
      throw doubt(["rad", "deg"]);
    return "deg";
  }
  const fits = (unit: string): boolean =>
    isOnEarth(ANGLES[unit]?.convert(latitude) as number, 2 * (ANGLES[unit]?.convert(longitude) as number));
  if (!fixes.y.every(Number.isInteger) || !fixes.x.every(Number.isInteger)) {
    return fits("ddmm") && (seen.letters || fixes.y.some((value) => isFinerThan(2, value))) ? "ddmm" : "deg";
  }
  // Garmin's FIT files call the column position_lat.
  if (keyOf(header.titles[columns.latitude?.at ?? -1] ?? "") === "positionlat") return "semicircles";
  if (isMavlink(header.titles)) return "deg*1e7";
  const choices = ["deg*1e5", "deg*1e6", "deg*1e7", "semicircles"].filter(fits);
  if (Math.max(latitude, longitude) < 1e5 || choices.length === 0) return "deg";
  if (choices[0] === "deg*1e7") return "deg*1e7";
  throw doubt(choices);
}

/** Logs that keep their angles as whole numbers do so with their heights too. */
function heightsPerMetre(fixes: Fixes, angles: string, table: Table): number {
  const { reading } = table;
  const unit = table.columns.z?.unit;
  const isRaw = !unit && angles === "deg*1e7" && fixes.z.every((z) => Number.isInteger(z) || Number.isNaN(z));
  const autopilot = autopilotOf(table.header.titles);
  const isMillimetres = isRaw && isMavlink(table.header.titles);
  if (isRaw && !isMillimetres) {
    const message = `column ${table.title("z")} has no unit, and beside degrees × 1e7 is often not in metres; set ${setting("units", { z: "mm" })}, or cm or m`;
    if (sizeOf(fixes.z) > 9000) throw reading.error(message);
    if (!table.columns.latitude?.unit && fixes.z.some(Boolean)) reading.warn(message);
  }
  reading.decide(
    `height: column ${table.title("z")}, in ${isMillimetres ? `mm, as ${autopilot} writes it` : unit || "m"}`,
  );
  return isMillimetres ? 1000 : 1;
}
