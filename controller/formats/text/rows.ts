import { InputError } from "../../base/errors.ts";
import type { Reading } from "../reading.ts";
import type { TextFile } from "./text.ts";

const STARTS_WITH_NUMBER = /^[-+]?(?:[.,]?\d|inf\b)/i;

/**
 * Visits the fields of each line of a format whose lines start with a time. Comments are passed over, and lines of
 * words are counted as skipped. A faulty line is refused, unless it is a last line that was cut short.
 */
export async function eachRow(
  file: TextFile,
  reading: Reading,
  visit: (fields: string[], line: number) => void,
): Promise<void> {
  await file.lines((text, line, ended) => {
    if (text.startsWith("#")) return;
    if (!STARTS_WITH_NUMBER.test(text)) return reading.skip("a line that does not start with a time", line);
    const comment = text.indexOf("#");
    try {
      visit((comment < 0 ? text : text.slice(0, comment).trimEnd()).split(/\s+/), line);
    } catch (error) {
      if (ended || !(error instanceof InputError) || !error.reason.endsWith(" is missing")) throw error;
      reading.skip("the last line, which is cut short", line);
    }
  });
}
