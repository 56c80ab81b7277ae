import type { NodeRoutes } from "../../run/routes.ts";
import { print, type Register, warn } from "../command.ts";
import { quantityFlag } from "../quantity-flag.ts";
import { table } from "../text/table.ts";

export const routes: Register = (program) => {
  program
    .command("routes")
    .description("show the routes that a node had at a time of a run")
    .argument("<run>", "the run's folder")
    .argument("<node>", "the node's name")
    .requiredOption("--at <time>", "the time in the run, as in 12.5s")
    .option("--json", "print the routes as JSON")
    .action(async (folder: string, node: string, flags: { at: string; json?: boolean }) => {
      const at = quantityFlag("--at", "time", flags.at, { min: 0 });
      const { openRun } = await import("../../results/store/open-run.ts");
      const { routesAt } = await import("../../run/routes.ts");
      const found = await routesAt(openRun(folder), node, at);
      if (found.source === "twin")
        warn(
          "this real run kept no routes, so these are from a simulation of it; --set telemetry.sample=1s keeps a run's own",
        );
      else if (found.at !== at) warn(`these routes are from the last sample before ${at} s`);
      print(flags.json, found, () => routesText(found));
    });
};

function routesText({ node, at, up, routes }: NodeRoutes): string {
  const when = `at ${Number(at.toFixed(6))} s`;
  if (!up) return `${node} was down ${when}.`;
  if (routes.length === 0) return `${node} reported no routes ${when}.`;
  const rows = routes.map(({ destination, nextHops, hops }) => [destination, nextHops.join(", "), `${hops}`]);
  return `The routes of ${node} ${when}:\n${table([["Destination", "Next hop", "Hops"], ...rows], [0, 1])}`;
}
