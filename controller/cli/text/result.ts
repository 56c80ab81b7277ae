import { endingOf } from "../../results/expect/command-expectations.ts";
import type { RunResult } from "../../run/options.ts";
import { comparisonText } from "./comparison.ts";
import { expectationsText, summaryText } from "./summary.ts";

const MAX_OUTPUT_LINES = 20;

/** All that `run` prints for a person. */
export function resultText({ summary, comparison }: RunResult): string {
  const { name, nodes, duration, on, medium, seed } = summary;
  const clock = summary.clock === "virtual" && on !== "sim" ? ", virtual clock" : "";
  const title = `${name}: ${nodes} nodes for ${Number(duration.toFixed(1))} s on ${on}, ${medium} medium${clock}, seed ${seed}`;
  const parts = [
    title,
    summaryText(summary),
    ...summary.commands.map(commandText),
    on !== "sim" && validityText(summary.validity),
    comparison && comparisonText(comparison),
    expectationsText(summary),
  ];
  return parts.filter(Boolean).join("\n\n");
}

function validityText({ valid, reasons, measures }: RunResult["summary"]["validity"]): string {
  if (!valid) return ["validity: NOT VALID", ...reasons.map((reason) => `  ${reason}`)].join("\n");
  const timing = measures.frames ? `99% of frames within ${measures.frameLateP99Ms} ms of their time, ` : "";
  return `validity: valid (${timing}longest stall ${measures.longestStallMs} ms)`;
}

function commandText(result: RunResult["summary"]["commands"][number]): string {
  const { node, command, output } = result;
  const lines = output.split("\n").filter((line, at, all) => line !== "" || at < all.length - 1);
  const more = lines.length - MAX_OUTPUT_LINES;
  const shown = more > 0 ? [...lines.slice(0, MAX_OUTPUT_LINES), `… ${more} more lines in summary.json`] : lines;
  const heading = `${node}$ ${command}  (${endingOf(result)})`;
  // What a node prints must not drive the user's terminal.
  return [heading, ...shown.map((line) => `  ${line.slice(0, 200).replaceAll(/[^\P{Cc}\t]/gu, "")}`)].join("\n");
}
