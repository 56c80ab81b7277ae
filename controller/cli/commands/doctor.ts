import { Exit, print, type Register } from "../command.ts";
import { table } from "../text/table.ts";

export const doctor: Register = (program) => {
  program
    .command("doctor")
    .description("say what this host or a testbed can do, and how to mend what it cannot")
    .argument("[testbed]", "a testbed file, whose devices are checked and given the agent")
    .option("--json", "print JSON")
    .action(async (testbed: string | undefined, { json }: { json?: boolean }) => {
      const findings =
        testbed === undefined
          ? await (await import("../../testbed/diagnosis.ts")).diagnoseHost()
          : await (await import("../../testbed/devices/diagnosis.ts")).diagnoseTestbed(testbed);
      const ok = findings.every((finding) => finding.ok || !finding.required);
      const rows = findings.flatMap(({ name, ok, detail, remedy }) => [
        [ok ? "ok" : "NO", name, detail],
        ...(remedy ? [["", "", `to mend it: ${remedy}`]] : []),
      ]);
      print(json, { ok, findings }, () => table(rows, [0, 1, 2]));
      if (!ok) process.exitCode = Exit.cannot;
    });
};
