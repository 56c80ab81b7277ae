import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { whenTestEnds } from "./this-test.ts";

/** A folder holding `files`, removed when the test ends. Returns a function that gives paths inside it. */
export function scratch(files = {}, whenFinished = whenTestEnds) {
  const folder = mkdtempSync(join(tmpdir(), "meshbed-test-"));
  // The agents of a run whose controller was killed may still write their status files for a moment.
  whenFinished(() => rm(folder, { recursive: true, force: true, maxRetries: 5 }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return (...path) => join(folder, ...path);
}
