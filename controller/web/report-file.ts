import { closeSync, openSync, readFileSync, readSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { HostError, InputError } from "../base/errors.ts";
import { installed } from "../base/installation.ts";
import { reasonOf } from "../results/store/folder-files.ts";
import type { Report } from "./data.ts";

export const REPORT_FILE = "report.html";

/** Near the start of every page. */
const MARK = '<meta name="generator" content="meshbed">';

/** A page as the build left it, with its code and styles inside. */
export function builtPage(name: "report" | "dashboard"): Buffer {
  const file = installed("dist", "page", `${name}.html`);
  try {
    return readFileSync(file);
  } catch (error) {
    throw new HostError(`cannot read ${file} (${reasonOf(error)}); install meshbed again, or run npm run build`);
  }
}

/** Writes it whole or not at all, and replaces nothing but an earlier report. Returns its size in bytes. */
export function writeReport(file: string, report: Report): number {
  const page = builtPage("report");
  // With no "<" in it, no name can close the element.
  const json = JSON.stringify(report).replaceAll("<", "\\u003c");
  const draft = join(dirname(file), `.${basename(file)}.${process.pid}.new`);
  try {
    if (!isReplaceable(file)) throw new InputError(`${file} exists and is not a report; name another file with --out`);
    writeFileSync(draft, page);
    writeFileSync(draft, `<script type="application/json" id="report">${json}</script>\n`, { flag: "a" });
    renameSync(draft, file);
    return statSync(file).size;
  } catch (error) {
    discard(draft);
    if (error instanceof InputError) throw error;
    const message = `cannot write ${file} (${reasonOf(error)})`;
    const isFull = ["ENOSPC", "EDQUOT", "EFBIG"].includes((error as NodeJS.ErrnoException).code ?? "");
    throw isFull ? new HostError(message) : new InputError(`${message}; name another file with --out`);
  }
}

function isReplaceable(file: string): boolean {
  const found = statSync(file, { throwIfNoEntry: false });
  if (!found) return true;
  if (!found.isFile()) return false;
  const head = Buffer.alloc(256);
  const descriptor = openSync(file, "r");
  try {
    return readSync(descriptor, head) === 0 || head.includes(MARK);
  } finally {
    closeSync(descriptor);
  }
}

function discard(draft: string): void {
  try {
    rmSync(draft, { force: true });
  } catch {
    // Its folder is what could not be used, so it was never made.
  }
}
