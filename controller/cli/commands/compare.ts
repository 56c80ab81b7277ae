import { InputError } from "../../base/errors.ts";
import type { Verdict } from "../../results/compare/comparison.ts";
import type { Margins } from "../../sweep/results/equivalence.ts";
import { collect, Exit, print, type Register } from "../command.ts";
import { bar, ProgressLine } from "../progress.ts";

interface Flags {
  readonly margin?: string[];
  readonly json?: boolean;
}

export const compare: Register = (program) => {
  program
    .command("compare")
    .description("hold two runs or two sweeps side by side, and say whether they differ by more than chance")
    .argument("<a>", "a run folder, an ns-2 wireless trace, or a sweep folder")
    .argument("<b>", "another")
    .option(
      "--margin <figure=amount>",
      "for sweeps, what counts as the same (repeatable; default: delivery=2%)",
      collect,
    )
    .option("--json", "print the comparison as JSON")
    .action(compareTwo);
};

async function compareTwo(a: string, b: string, flags: Flags): Promise<void> {
  const { isSweep } = await import("../../sweep/folder.ts");
  const verdict = await (isSweep(a) || isSweep(b) ? ofSweeps : ofRuns)(a, b, flags);
  process.exitCode = verdict === "differs" ? Exit.failed : Exit.done;
}

async function ofRuns(a: string, b: string, { json, margin }: Flags): Promise<Verdict> {
  if (margin) throw new InputError("--margin is for two sweeps; two runs are judged by the spread of their twins");
  const [{ compareFolders }, { comparisonText }] = await Promise.all([
    import("../../run/compare.ts"),
    import("../text/comparison.ts"),
  ]);
  const line = new ProgressLine();
  const onProgress = (share: number, name: string): void =>
    line.show("twin", `${bar(share)} simulating the twins of ${name}`);
  const comparison = await compareFolders(a, b, onProgress).finally(() => line.clear());
  print(json, comparison, () => comparisonText(comparison));
  return comparison.verdict;
}

async function ofSweeps(a: string, b: string, { json, margin }: Flags): Promise<Verdict> {
  const [{ compareSweeps }, { equivalenceText }] = await Promise.all([
    import("../../sweep/results/equivalence.ts"),
    import("../text/equivalence.ts"),
  ]);
  const comparison = compareSweeps(a, b, { margins: margin && marginsOf(margin) });
  print(json, comparison, () => equivalenceText(comparison));
  return comparison.verdict;
}

/** An amount alone is for delivery. */
export function marginsOf(written: readonly string[]): Margins {
  const pairs = written.map((text) => {
    const equals = text.lastIndexOf("=");
    return [equals < 0 ? "delivery" : text.slice(0, equals), text.slice(equals + 1)];
  });
  return Object.fromEntries(pairs);
}
