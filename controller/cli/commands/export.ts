import { existsSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Option } from "commander";
import { InputError, messageOf } from "../../base/errors.ts";
import { makeFolder } from "../../base/make-folder.ts";
import { parseQuantity } from "../../base/units.ts";
import type { Plan } from "../../scenario/plan/plan.ts";
import { overridesOf, print, type Register, type ScenarioFlags, takingScenario, warn } from "../command.ts";

const TARGETS = ["ns2", "ns3", "netjson", "ns2-movement"] as const;

interface Flags extends ScenarioFlags {
  readonly to: (typeof TARGETS)[number];
  readonly at?: string;
  readonly out?: string;
  readonly json?: boolean;
}

export const exportCommand: Register = (program) => {
  takingScenario(program.command("export"))
    .description("write the same experiment, its movement or its graph for another tool")
    .addOption(new Option("--to <format>", "what to write").choices(TARGETS).makeOptionMandatory())
    .option("--at <time>", "the time of the graph, for netjson (default: 0s)")
    .option("--out <path>", "a folder for ns2 and ns3, or a file for the others (default: standard output)")
    .option("--json", "print one JSON value")
    .action(async (scenario: string, flags: Flags) => {
      if (flags.at !== undefined && flags.to !== "netjson")
        throw new InputError("--at applies only to --to netjson; leave it out");
      const at = parseQuantity("time", flags.at ?? 0, { min: 0 });
      if (typeof at === "string") throw new InputError(`--at: ${at}`);
      const { loadScenario } = await import("../../scenario/load.ts");
      const plan = await loadScenario(scenario, { set: overridesOf(flags) });
      for (const warning of plan.warnings) warn(warning);
      await (flags.to === "ns2" || flags.to === "ns3" ? exportExperiment(plan, flags) : exportText(plan, at, flags));
    });
};

async function exportExperiment(plan: Plan, { to, out, json }: Flags): Promise<void> {
  const { worldChanges } = await import("../../scenario/plan/timeline.ts");
  const write =
    to === "ns2"
      ? (await import("../../formats/export/ns2.ts")).exportNs2
      : (await import("../../formats/export/ns3.ts")).exportNs3;
  const { files, warnings, command } = write(plan, worldChanges(plan));
  for (const warning of warnings) warn(warning);
  if (out === undefined) {
    const text = Object.values(files).join("");
    process.stderr.write(`Save this as ${Object.keys(files).join("")}, and run: ${command}\n`);
    print(json, { text, command, warnings }, () => text.trimEnd());
    return;
  }
  const paths = writeNew(Object.entries(files).map(([name, text]) => [join(out, name), text]));
  print(json, { files: paths, command, warnings }, () => `Wrote ${paths.join(", ")}. In that folder, run: ${command}`);
}

async function exportText(plan: Plan, at: number, { to, out, json }: Flags): Promise<void> {
  const { graphAt, movementOf } = await import("../../scenario/exports.ts");
  const { text, warnings } = to === "netjson" ? graphAt(plan, at) : movementOf(plan);
  for (const warning of warnings) warn(warning);
  if (out !== undefined) print(json, { files: writeNew([[out, text]]), warnings }, () => `Wrote ${out}.`);
  else print(json && to !== "netjson", { text, warnings }, () => text.trimEnd());
}

/** Writes none of the files if any exists. */
function writeNew(files: readonly (readonly [path: string, text: string])[]): string[] {
  const taken = files.find(([path]) => existsSync(path));
  if (taken) throw new InputError("already exists; remove it, or choose another place with --out", { file: taken[0] });
  return files.map(([path, text]) => {
    try {
      makeFolder(dirname(path));
      writeFileSync(path, text, { flag: "wx" });
    } catch (error) {
      throw new InputError(`cannot be written (${messageOf(error)}); choose another place with --out`, { file: path });
    }
    return path;
  });
}
