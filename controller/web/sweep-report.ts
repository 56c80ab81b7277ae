import { join } from "node:path";
import type { SweepComparison } from "../sweep/results/equivalence.ts";
import { openSweep } from "../sweep/results/open.ts";
import type { Sweep } from "../sweep/results/results.ts";
import type { SweepComparisonReport, SweepReport } from "./data.ts";
import { REPORT_FILE, writeReport } from "./report-file.ts";

/** Bytes of JSON for each of the runs, the cells and the differences. */
const BUDGET = 2.8e6;

export function sweepReportOf(folder: string): SweepReport {
  return reportOf(openSweep(folder));
}

export function sweepComparisonReportOf(comparison: SweepComparison): SweepComparisonReport {
  const leftOut = (side: "a" | "b"): number =>
    openSweep(comparison[side].folder).runs.filter(({ status }) => status !== "ok").length;
  return { kind: "sweeps", comparison, leftOut: { A: leftOut("a"), B: leftOut("b") } };
}

/** Leaves report.html in a sweep's folder, and returns its path. */
export function writeSweepReport(sweep: Sweep): string {
  const file = join(sweep.folder, REPORT_FILE);
  writeReport(file, reportOf(sweep));
  return file;
}

function reportOf({ folder: _, ...sweep }: Sweep): SweepReport {
  const omissions: string[] = [];
  const statuses = { failed: 0, invalid: 0, missing: 0, ok: 0 };
  for (const { status } of sweep.runs) statuses[status]++;
  const within = <Row extends { figures: object }>(rows: readonly Row[], what: string): Row[] => {
    if (countWithin(rows) === rows.length) return [...rows];
    const lean = rows.map((row) => {
      const shown = Object.entries(row.figures).filter(([name]) => sweep.shown.includes(name));
      return { ...row, figures: Object.fromEntries(shown) };
    });
    const kept = countWithin(lean);
    const some = kept < rows.length ? `, and only the first ${kept} of ${rows.length} are here` : "";
    omissions.push(`The ${what} have only the study's own figures${some}. The sweep's CSV files have everything.`);
    return lean.slice(0, kept);
  };
  const order = Object.keys(statuses);
  const gravestFirst = sweep.runs.toSorted((a, b) => order.indexOf(a.status) - order.indexOf(b.status));
  const runs = within(gravestFirst, "runs");
  const [cells, differences] = [within(sweep.cells, "means"), within(sweep.differences, "differences")];
  return { kind: "sweep", sweep: { ...sweep, runs, cells, differences }, statuses, omissions };
}

function countWithin(rows: readonly unknown[]): number {
  let bytes = 0;
  const over = rows.findIndex((row) => {
    bytes += JSON.stringify(row).length;
    return bytes > BUDGET;
  });
  return over < 0 ? rows.length : over;
}
