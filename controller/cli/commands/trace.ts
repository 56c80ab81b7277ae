import { print, type Register } from "../command.ts";
import { quantityFlag } from "../quantity-flag.ts";
import { journeyText } from "../text/journey.ts";

export const trace: Register = (program) => {
  program
    .command("trace")
    .description("show one packet's journey, hop by hop, and why it ended")
    .argument("<run>", "the run's folder")
    .requiredOption("--flow <n>", "the flow's number, from 0, as in packets.csv")
    .requiredOption("--seq <n>", "the packet's number in the flow, from 0")
    .option("--json", "print the journey as JSON")
    .action(async (folder: string, flags: { flow: string; seq: string; json?: boolean }) => {
      const flow = quantityFlag("--flow", "count", flags.flow, { min: 0 });
      const seq = quantityFlag("--seq", "count", flags.seq, { min: 0 });
      const { openRun } = await import("../../results/store/open-run.ts");
      const { journeyOf } = await import("../../results/debug/journey.ts");
      const journey = journeyOf(openRun(folder), flow, seq);
      print(flags.json, journey, () => journeyText(journey));
    });
};
