import { Exit, print, type Register, warn } from "../command.ts";

export const clean: Register = (program) => {
  program
    .command("clean")
    .description("remove the containers and scratch folders that your dead runs left")
    .option("--dry-run", "only list them")
    .option("--json", "print JSON")
    .action(async ({ dryRun, json }: { dryRun?: boolean; json?: boolean }) => {
      const { cleanUp } = await import("../../testbed/hosts/docker/clean.ts");
      const { removed, failures } = await cleanUp({ dryRun });
      for (const failure of failures) warn(failure);
      const lines = removed.map(({ kind, name }) => `${dryRun ? "Would remove" : "Removed"} the ${kind} ${name}`);
      print(json, { removed, failures }, () => lines.join("\n") || "Found nothing to remove.");
      if (failures.length > 0) process.exitCode = Exit.cannot;
    });
};
