import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, inject } from "vitest";
import { FIXTURES, readLines } from "./releases.ts";

/**
 * Fails unless `present` has every line of the list fixtures/names/LIST.txt. Lines that start with one of `unmeasured`
 * are excused. While a release is being recorded, what is new is added to the list.
 */
export function expectKept(list, present, unmeasured = []) {
  const file = join(FIXTURES, "names", `${list}.txt`);
  const isRecording = inject("isRecording");
  const released = isRecording && !existsSync(file) ? [] : readLines(file);
  const found = new Set(present);
  const gone = released.filter((name) => !found.has(name) && !unmeasured.some((start) => name.startsWith(start)));
  expect(gone, `released names that have gone from ${list} (see test/released/README.md)`).toEqual([]);
  if (isRecording) writeFileSync(file, `${[...new Set([...released, ...found])].sort().join("\n")}\n`);
}

/** Objects whose keys come from the data, such as the causes of drops. */
const MAPS = /\.(drops|byType|values|controlReceived)$|counters\.control$/;
/** Keys that only some outcomes have. The list of types holds those that are exported. */
const OCCASIONAL = ["caveats", "unconfirmed", "health"];

/**
 * As `expectKept`, for the keys of JSON values, given as [label, value]. A null or an empty list excuses what would be
 * inside it, since that depends on the results.
 */
export function expectKeysKept(list, values, { depth = Number.POSITIVE_INFINITY } = {}) {
  const keys = new Set();
  const filled = new Set();
  const empty = new Set();
  const visit = (path, value, left) => {
    if (value === null || (Array.isArray(value) && value.length === 0)) return empty.add(path);
    filled.add(path);
    if (Array.isArray(value)) for (const item of value) visit(`${path}[]`, item, left);
    else if (typeof value === "object" && left > 0) {
      for (const [key, inner] of Object.entries(value)) {
        if (OCCASIONAL.includes(key)) continue;
        const name = `${path}.${MAPS.test(path) ? "*" : key}`;
        if (!name.endsWith("*")) keys.add(name);
        visit(name, inner, left - 1);
      }
    }
  };
  for (const [label, value] of values) visit(label, value, depth);
  const unmeasured = [...empty].filter((path) => !filled.has(path)).flatMap((path) => [`${path}.`, `${path}[]`]);
  expectKept(list, keys, unmeasured);
}
