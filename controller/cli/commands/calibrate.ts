import type { Calibration } from "../../results/calibration/calibration.ts";
import { print, type Register, warn } from "../command.ts";

export const calibrate: Register = (program) => {
  program
    .command("calibrate")
    .description("fit path loss and shadowing to a run's signals and distances, and print the radio: block")
    .argument("<run>", "a run folder")
    .option("--json", "print the fit as JSON")
    .action(async (folder: string, { json }: { json?: boolean }) => {
      const [{ openRun }, { calibrateRun }] = await Promise.all([
        import("../../results/store/open-run.ts"),
        import("../../results/calibration/calibration.ts"),
      ]);
      const fit = calibrateRun(openRun(folder));
      for (const warning of fit.warnings) warn(warning);
      print(json, fit, () => blockOf(fit));
    });
};

/** All of it is YAML, so that it can be added to a scenario as it is. */
function blockOf({ radio, readings, distances, exponentInterval, naiveExponent, range }: Calibration): string {
  return [
    `# From ${readings} readings at ${distances[0]} m to ${distances[1]} m. The range comes to ${range} m.`,
    `# The exponent is ${exponentInterval.join(" to ")} at 95%. With no allowance for unheard frames it would be ${naiveExponent}.`,
    "radio:",
    ...Object.entries(radio).map(([key, value]) => `  ${key}: ${value}`),
  ].join("\n");
}
