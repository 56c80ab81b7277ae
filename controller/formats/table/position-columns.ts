import { quote } from "../text/numbers.ts";
import type { Column } from "../trace.ts";
import { rangeOf } from "./fixes.ts";
import { type Row, setting, type Table } from "./table.ts";
import { autopilotOf, keyOf } from "./titles.ts";

const MISSING = /^(?:|na|n\/a|nan|null|none|-|\*+)$/i;
const HEMISPHERE = /^([NSEW])\s*(\d.*)$|^(.*?[^a-z])\s*([NSEW])$/i;
const SEXAGESIMAL =
  /^([-+−]?)(\d{1,3})[°º:d ]\s*(\d\d?(?:[.,]\d+)?)(?:['′’:m ]\s*(?:(\d\d?(?:[.,]\d+)?)(?:["″”s]|'')?)?)?$/;
const NO_FIX = /^(?:no ?_?(?:fix|gps)|none|void|invalid|v|false|no)$/i;
const METRES_PER_DEGREE = 111_200;

/** Finds the columns of a position log that hold its coordinates, and reads them in the file's own units. */
export class PositionColumns {
  /** Whether the titles say latitude and longitude. */
  geographic: boolean;
  /** Whether any cell has shown its angle to be degrees, or its hemisphere by a letter. */
  readonly seen = { degrees: false, letters: false };

  constructor(private readonly table: Table) {
    const hasDegrees = table.has("latitude") && table.has("longitude");
    const hasMetres = table.has("x") && table.has("y");
    if (!hasDegrees && !hasMetres) {
      throw table.reading.error(
        `there are no columns x and y, nor latitude and longitude; name them, as in ${setting("columns", { x: 2, y: 3 })}`,
      );
    }
    this.geographic = hasDegrees && (!hasMetres || table.isGiven("latitude") || table.isGiven("longitude"));
  }

  /** Whether the current row has no position at all. */
  get isEmpty(): boolean {
    const lacks = (...columns: Column[]): boolean => columns.every((column) => MISSING.test(this.table.text(column)));
    return lacks("latitude", "longitude") && (this.geographic || lacks("x", "y"));
  }

  /** Settles what the titles leave open. */
  choose(sample: readonly Row[]): void {
    const { table } = this;
    const { columns, header } = table;
    const filled = (at: number): string[] =>
      sample.map(({ cells }) => cells[at] ?? "").filter((cell) => !MISSING.test(cell));
    if (!this.geographic && table.has("latitude") && table.has("longitude")) this.chooseSystem(sample);
    for (const column of this.geographic ? ["x", "y"] : ["latitude", "longitude", "northSouth", "eastWest"]) {
      columns[column as Column] = undefined;
    }
    for (const [axis, column, letters] of [
      ["latitude", "northSouth", /^(?:[NS]|north|south)$/i],
      ["longitude", "eastWest", /^(?:[EW]|east|west)$/i],
    ] as const) {
      const at = columns[axis]?.at;
      if (at === undefined || table.isGiven(column)) continue;
      const holdsLetters = (place: number): boolean =>
        filled(place).length > 0 && filled(place).every((cell) => letters.test(cell));
      const found = [columns[column]?.at ?? -1, at + 1, at - 1].find(holdsLetters);
      columns[column] = found === undefined ? undefined : { at: found, unit: "" };
    }
    // Beside a latitude, a column called z is more often an accelerometer's than a height.
    const heights = (header.columns.z ?? []).filter(({ at }) => filled(at).length > 0);
    const isAxis = (at: number): boolean =>
      this.geographic && header.columns.x !== undefined && keyOf(header.titles[at] ?? "") === "z";
    if (!table.isGiven("z")) columns.z = heights.length > 0 ? heights.find(({ at }) => !isAxis(at)) : columns.z;
    if (!table.isGiven("fix"))
      columns.fix = this.geographic ? header.columns.fix?.find(({ at }) => this.tellsOfFix(at, filled(at))) : undefined;
  }

  /** East or longitude, north or latitude, and the height or NaN. */
  read(): [x: number, y: number, z: number] {
    const { table } = this;
    const z = MISSING.test(table.text("z")) ? Number.NaN : table.quantity("z", "distance");
    if (this.geographic) return [this.angle("longitude", "eastWest"), this.angle("latitude", "northSouth"), z];
    return [this.length("x"), this.length("y"), z];
  }

  /** The receiver's own number for its fix; for words, 0 if they deny one; and NaN if it says nothing. */
  get status(): number {
    const text = this.table.text("fix");
    return NO_FIX.test(text) ? 0 : Number(text || Number.NaN);
  }

  private length(column: Column): number {
    const unit = this.table.columns[column]?.unit;
    return this.table.quantity(column, "distance", undefined, unit === "deg" ? "" : unit);
  }

  private angle(column: Column, hemisphere: Column): number {
    const { table, seen } = this;
    const text = table.text(column);
    if (text.length > 100) throw table.error(`${column}: ${quote(text)} is not an angle`);
    const [, before, rest = "", start = "", after] = HEMISPHERE.exec(text) ?? [];
    const letter = (before ?? after ?? table.text(hemisphere)).slice(0, 1).toUpperCase();
    if (letter && !(column === "latitude" ? "NS" : "EW").includes(letter)) {
      throw table.error(
        `${column}: ${quote(text)} lies to the ${letter}; if the columns are swapped, name them with the option columns`,
      );
    }
    const digits = before || after ? (rest || start).trim() : text;
    const [, sign, degrees, minutes = "", seconds = "0"] = SEXAGESIMAL.exec(digits) ?? [];
    const decimal = (part: string): number => Number(part.replace(",", "."));
    const value =
      degrees === undefined
        ? table.quantity(column, "angle", undefined, "", digits)
        : (sign && sign !== "+" ? -1 : 1) * (Number(degrees) + decimal(minutes) / 60 + decimal(seconds) / 3600);
    seen.degrees ||= degrees !== undefined || /[°gd]$/.test(digits);
    seen.letters ||= letter !== "";
    return letter === "S" || letter === "W" ? -Math.abs(value) : value;
  }

  /** Where a table has both, x and y are used if they are the same path in metres. */
  private chooseSystem(sample: readonly Row[]): void {
    const { table } = this;
    const numbers = (column: Column): number[] =>
      sample.map(({ cells }) => Number.parseFloat(cells[table.columns[column]?.at ?? -1]?.replace(",", ".") ?? ""));
    const [xs, ys, latitudes, longitudes] = [numbers("x"), numbers("y"), numbers("latitude"), numbers("longitude")];
    const spread = (...axes: number[][]): number =>
      Math.hypot(...axes.map(rangeOf).map(([least, most]) => Math.max(0, most - least)));
    const degrees = spread(latitudes, longitudes);
    const ratio = spread(xs, ys) / (degrees * METRES_PER_DEGREE);
    const isCopy = [latitudes, longitudes].some((angles) =>
      xs.every((x, row) => Math.abs(x - (angles[row] as number)) < 1e-4),
    );
    const isChosen = table.isGiven("x") || table.isGiven("y") || table.reading.options.coordinates === "metres";
    if (!isChosen && ((isCopy && degrees > 0) || xs.every(Number.isNaN))) this.geographic = true;
    else if (isChosen) return;
    else if (degrees === 0 || table.columns.x?.unit || (ratio > 0.2 && ratio < 5))
      table.reading.warn("x and y are used, and not latitude and longitude");
    else {
      const [planar, angular] = [setting("columns", { latitude: "none" }), setting("columns", { x: "none" })];
      throw table.reading.error(
        `x and y do not trace the same path as latitude and longitude; to use x and y set ${planar}, and to use the others set ${angular}`,
      );
    }
  }

  /** A column called status or valid may be about anything, such as whether a taxi is taken. */
  private tellsOfFix(at: number, cells: readonly string[]): boolean {
    const { titles } = this.table.header;
    const title = keyOf(titles[at] ?? "");
    if (title.includes("fix") || title.includes("valid") || title.includes("gps")) return true;
    return autopilotOf(titles) === "ArduPilot" || cells.every((cell) => /^[AV]$/.test(cell));
  }
}
