import type { Fixes } from "./fixes.ts";
import type { Place } from "./header.ts";
import { type Row, setting, type Table } from "./table.ts";
import { autopilotOf, keyOf } from "./titles.ts";

/** What a row says of when and where, in the file's own units. */
export interface Sighting {
  readonly row: Row;
  readonly time: number;
  readonly x: number;
  readonly y: number;
}

/** What the rows come to, if each value of one column is a node. */
interface Grouping {
  readonly nodes: number;
  /** Rows that put a node in a second place at one time. */
  readonly clashes: number;
  /** The length of all the nodes' paths. */
  readonly path: number;
}

/** Chooses the column that names the nodes, if any does, from the first rows. It returns a remark on the choice. */
export function chooseNodeColumn(table: Table, sample: readonly Sighting[], hasTimes: boolean): string {
  if (table.isGiven("node")) return "";
  const { columns, titles } = table.header;
  // PX4's device_id is that of a kind of receiver, and is the same in every vehicle.
  const isReceiver = (at: number): boolean => titles[at] === "device_id" && autopilotOf(titles) === "PX4";
  // A name that only some points have is a label.
  const isFilled = (at: number): boolean => sample.filter(({ row }) => row.cells[at]).length >= sample.length / 2;
  const candidates = (columns.node ?? []).filter(({ at }) => !isReceiver(at) && isFilled(at));
  const inOrder = sample.toSorted((a, b) => a.time - b.time);
  const groupingOf = (place?: Place): Grouping => grouped(inOrder, place?.at ?? -1);
  const isSound = ({ clashes }: Grouping): boolean => clashes < sample.length / 4;
  const whole = groupingOf();
  const [first] = candidates;
  const isOurs = first && /^node/.test(keyOf(table.header.titles[first.at] ?? "node"));
  const repeating = candidates.filter((place) => groupingOf(place).nodes < sample.length);
  // A coarse clock makes every grouping clash, and then the one that clashes least is right.
  const sound = repeating.filter((place) => isSound(groupingOf(place)));
  const best = sound[0] ?? (repeating[0] === first ? first : undefined);
  const oneTrack = hasTimes
    ? isSound(whole) || new Set(sample.map(({ time }) => time)).size > 10
    : table.reading.options.step !== undefined;
  const numbersRows = first && !isOurs && repeating[0] !== first && isRowNumber(sample, first.at);
  const chosen =
    numbersRows && (hasTimes || oneTrack)
      ? (best ?? repeating.find(() => oneTrack) ?? (oneTrack ? undefined : first))
      : first;
  table.columns.node = chosen;
  const rival = sound.find((place) => place !== chosen && groupingOf(place).nodes !== groupingOf(chosen).nodes);
  if (chosen && rival && !isOurs && hasTimes) {
    const name = table.header.titles[rival.at] as string;
    table.reading.warn(
      `column ${table.title("node")} is taken to name the nodes; for ${table.title(rival.at)}, set ${setting("columns", { node: name })}`,
    );
  }
  if (hasTimes && groupingOf(chosen).nodes === 1 && !isOurs) refuseHiddenNodes(table, inOrder, whole);
  return first && chosen !== first ? `; column ${table.title(first.at)} only numbers the rows` : "";
}

/** Of values that never repeat, a few must count upwards to be taken for row numbers. */
function isRowNumber(sample: readonly Sighting[], at: number): boolean {
  const numbers = sample.map(({ row }) => Number(row.cells[at] || Number.NaN));
  return sample.length >= 10 || (sample.length >= 3 && numbers.every((value, row) => value > (numbers[row - 1] ?? -1)));
}

function grouped(inOrder: readonly Sighting[], at: number): Grouping {
  const latest = new Map<string | undefined, Sighting>();
  let [clashes, path] = [0, 0];
  for (const sighting of inOrder) {
    const name = sighting.row.cells[at];
    const last = latest.get(name);
    const distance = last ? Math.hypot(sighting.x - last.x, sighting.y - last.y) : 0;
    if (distance > 0 && last?.time === sighting.time) clashes++;
    path += distance;
    latest.set(name, sighting);
  }
  return { nodes: latest.size, clashes, path };
}

/** Rows of several nodes, read as one, leap from each to the next. A column that ends the leaps may name them. */
function refuseHiddenNodes(table: Table, inOrder: readonly Sighting[], whole: Grouping): void {
  for (const at of table.unused) {
    const cells = inOrder.map(({ row }) => row.cells[at] ?? "");
    if (cells.some((cell) => !cell || /^-?\d*[.,]\d*[1-9]/.test(cell))) continue;
    const { nodes, clashes, path } = grouped(inOrder, at);
    const changes = cells.filter((cell, row) => cell !== cells[row - 1]).length;
    const isWords = cells.some((cell) => Number.isNaN(Number(cell)));
    const endsClashes =
      whole.clashes >= Math.max(1, cells.length / 4) && clashes <= whole.clashes / 10 && (isWords || path < whole.path);
    const endsLeaps =
      nodes <= cells.length / 2 && changes > cells.length / 4 && changes > nodes && path < whole.path / 4;
    if (nodes < 2 || (nodes === cells.length && whole.clashes < nodes - 1) || !(endsClashes || endsLeaps)) continue;
    const remedy = setting("columns", { node: table.header.titles[at] || at + 1 });
    throw table.reading.error(
      `there is no column node, yet the rows seem to be of several nodes; if column ${table.title(at)} names them, set ${remedy}, and if not, set it to none`,
    );
  }
}

/** Refuses the rows of one supposed node if they make a path in the file's order, but a zigzag in order of time. */
export function refuseMixedRows(fixes: Fixes, table: Table): void {
  const rows = [...fixes.line.keys()];
  const back = rows.findIndex((row) => (fixes.time[row] as number) < (fixes.time[row - 1] ?? -Infinity));
  if (back < 0) return;
  const pathOf = (order: readonly number[]): number =>
    order.reduce((sum, row, at) => sum + fixes.distance(order[at - 1] ?? row, row), 0);
  if (pathOf(fixes.inOrderOfTime(rows)) <= 2 * pathOf(rows)) return;
  throw table.reading.error(
    `there is no column node, yet the times start again here; name the nodes' column with ${setting("columns", { node: "TITLE" })}, or split the file if the clock was reset`,
    fixes.line[back],
  );
}
