import { extname, join } from "node:path";
import { InputError } from "../../base/errors.ts";
import type { Report } from "../../web/data.ts";
import { collect, print, type Register } from "../command.ts";
import { bar, ProgressLine } from "../progress.ts";
import { marginsOf } from "./compare.ts";

interface Flags {
  readonly out?: string;
  readonly margin?: string[];
  readonly json?: boolean;
}

const OTHER_FORMATS = /\.(pdf|svg|png|jpe?g|eps|docx?)$/i;

export const report: Register = (program) => {
  program
    .command("report")
    .description("write one HTML file that opens offline, for a run, a sweep, or two of them compared")
    .argument("<folder>", "the folder of a run or a sweep")
    .argument("[other]", "another folder, or an ns-2 wireless trace, to compare it with")
    .option("--out <file>", "where to write it (default: report.html in the folder, or comparison.html here)")
    .option("--margin <figure=amount>", "for two sweeps, as in compare (repeatable)", collect)
    .option("--json", "print the file's path and size as JSON")
    .action(writeOne);
};

async function writeOne(folder: string, other: string | undefined, { out, margin, json }: Flags): Promise<void> {
  if (out !== undefined && OTHER_FORMATS.test(out)) {
    const remedy =
      "name a .html file, which a browser can print; `meshbed plot` makes a sweep's plots as PDF, SVG or PNG";
    throw new InputError(`--out ${out}: a report is HTML, not ${extname(out).slice(1).toUpperCase()}; ${remedy}`);
  }
  const { REPORT_FILE, writeReport } = await import("../../web/report-file.ts");
  const content = await contentOf(folder, other, margin);
  const file = out ?? (other === undefined ? join(folder, REPORT_FILE) : "comparison.html");
  const bytes = writeReport(file, content);
  print(json, { file, bytes }, () => file);
}

async function contentOf(folder: string, other: string | undefined, margin: string[] | undefined): Promise<Report> {
  const { isSweep } = await import("../../sweep/folder.ts");
  if (other !== undefined && [folder, other].some(isSweep)) return ofSweeps(folder, other, margin);
  if (margin) throw new InputError("--margin is for two sweeps");
  if (other !== undefined) return ofRuns(folder, other);
  if (isSweep(folder)) return (await import("../../web/sweep-report.ts")).sweepReportOf(folder);
  return (await import("../../web/folder-report.ts")).runReportOf(folder);
}

async function ofRuns(a: string, b: string): Promise<Report> {
  const { compareFolders } = await import("../../run/compare.ts");
  const line = new ProgressLine();
  const comparison = await compareFolders(a, b, (share, name) =>
    line.show("twin", `${bar(share)} simulating the twins of ${name}`),
  ).finally(() => line.clear());
  return (await import("../../web/folder-report.ts")).comparisonReportOf(a, b, comparison);
}

async function ofSweeps(a: string, b: string, margin: string[] | undefined): Promise<Report> {
  const { compareSweeps } = await import("../../sweep/results/equivalence.ts");
  const comparison = compareSweeps(a, b, { margins: margin && marginsOf(margin) });
  return (await import("../../web/sweep-report.ts")).sweepComparisonReportOf(comparison);
}
