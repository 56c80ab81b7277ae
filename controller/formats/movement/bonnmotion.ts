import { stat } from "node:fs/promises";
import { LEFT_OUT, type Reader, type Reading } from "../reading.ts";
import { readText, type TextFile } from "../text/text.ts";

interface Row {
  readonly node: number;
  readonly numbers: readonly number[];
}

/** For 2 and 3 dimensions, the first reason why the file cannot have that many. */
type Objections = Partial<Record<2 | 3, { readonly reason: string; readonly line: number }>>;

export const read: Reader = async (file, reading) => {
  const parameters = await parametersBeside(file.path);
  const { rows, count, objections } = await readRows(file, reading);
  // The disaster-area model writes a status where others write a height.
  const withStatus = parameters.get("model") === "disasterarea";
  const mark = /^[ \t]*# ?([23])D\b/im.exec(file.head)?.[1] ?? /^([23])d$/.exec(parameters.get("j") ?? "")?.[1];
  const dimensions =
    reading.options.dimensions ?? (mark && !withStatus ? (Number(mark) as 2 | 3) : inferred(rows, objections, reading));
  const objection = objections[dimensions];
  const isDeclared = mark !== undefined || parameters.size > 0 || reading.options.format || reading.options.dimensions;
  if (!objection && !isDeclared) refuseTable(rows, reading);
  if (objection) throw reading.error(`read as ${dimensions}D, ${objection.reason}; check dimensions`, objection.line);
  if (withStatus && dimensions === 3)
    reading.warn("the fourth number of a disaster area is a status, which is not used");
  const stated = Number(parameters.get("nn") ?? count);
  if (stated !== count) reading.warn(`the .params file beside it says ${stated} nodes, but there are ${count}`);
  for (const { node, numbers } of rows) {
    for (let at = 0; at < numbers.length; at += dimensions + 1) {
      const [time = 0, x = 0, y = 0, z = 0] = numbers.slice(at, at + dimensions + 1);
      reading.samples.add(node, time, [x, y, withStatus ? 0 : z]);
    }
  }
  return {};
};

async function readRows(
  file: TextFile,
  reading: Reading,
): Promise<{ rows: Row[]; count: number; objections: Objections }> {
  const rows: Row[] = [];
  const objections: Objections = {};
  let count = 0;
  await file.lines((text, line) => {
    if (text.startsWith("#")) return;
    // Among the nodes no line with a digit is passed over, since that would renumber all after it.
    if (!(count === 0 ? /^[-+.\d]/ : /\d/).test(text)) return reading.skip("a line of words", line);
    const numbers = text.split(/\s+/).map((field) => reading.number(field, "a value", line));
    for (const dimensions of [2, 3] as const) {
      const reason = objections[dimensions] ? undefined : objectionTo(numbers, dimensions + 1);
      if (reason) objections[dimensions] = { reason, line };
    }
    const node = reading.node(`n${count++}`, line);
    if (node !== LEFT_OUT) rows.push({ node, numbers });
  });
  return { rows, count, objections };
}

function objectionTo(numbers: readonly number[], stride: number): string | undefined {
  if (numbers.length % stride !== 0) return `${numbers.length} numbers are not groups of ${stride}`;
  for (let at = stride; at < numbers.length; at += stride) {
    const [before, time] = [numbers[at - stride] as number, numbers[at] as number];
    if (time < before) return `the time goes back from ${before} to ${time}`;
  }
  return undefined;
}

function inferred(rows: readonly Row[], { 2: flat, 3: solid }: Objections, reading: Reading): 2 | 3 {
  if (flat && solid) {
    // The reading that got further is the likelier.
    const { reason, line } = solid.line > flat.line ? solid : flat;
    throw reading.error(`not BonnMotion's "t x y …" or "t x y z …": ${reason}`, line);
  }
  if (!flat && !solid && rows.length > 0)
    throw reading.error("the numbers fit both 2D and 3D; set dimensions to 2 or 3");
  const dimensions = flat ? 3 : 2;
  if (dimensions === 3)
    reading.warn("read as 3D, which alone fits, though it is not marked; set dimensions to be sure");
  return dimensions;
}

/**
 * Many tables of numbers parse as BonnMotion. Its own lines start at one time, or differ in length, or are too long for
 * their times to rise by chance.
 */
function refuseTable(rows: readonly Row[], reading: Reading): void {
  const [first = []] = rows.map(({ numbers }) => numbers);
  if (first.length >= 15 || rows.some(({ numbers }) => numbers.length !== first.length)) return;
  const column = (at: number): number[] => rows.map(({ numbers }) => numbers[at] as number);
  const varies = (at: number): boolean => column(at).some((value) => value !== first[at]);
  const rises = (at: number): boolean => column(at).every((value, row, all) => value > (all[row - 1] ?? -Infinity));
  // One node's log, as id, time, x, y, starts each line with the same number too.
  const isLog =
    rows.length > 2 &&
    (first[0] !== 0 || (first.length > 3 && rises(1) && varies(2) && (first.length === 4 || varies(3))));
  if (!varies(0) && !isLog) return;
  const remedy =
    "add a header such as time node x y, number them with the option columns, or set format to bonnmotion if each line is a node, or to haggle if it is a contact";
  throw reading.error(`nothing says what the ${first.length} columns are; ${remedy}`);
}

/** The keys and values, in lower case, of NAME.params beside NAME.movements.gz. */
async function parametersBeside(path: string): Promise<Map<string, string>> {
  const beside = `${path.replace(/(?:\.movements)?(?:\.gz)?$/i, "")}.params`;
  const found = await stat(beside).catch(() => undefined);
  const lines = found?.isFile() ? (await readText(beside)).toLowerCase().split("\n") : [];
  return new Map(lines.map((line) => line.split("=", 2).map((part) => part.trim()) as [string, string]));
}
