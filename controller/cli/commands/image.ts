import { print, type Register } from "../command.ts";

export const image: Register = (program) => {
  program
    .command("image")
    .description("make the default Docker image of nodes, unless it is cached, and print its name")
    .option("--prune", "also remove your other cached node images that are not in use")
    .option("--json", "print JSON")
    .action(async ({ prune, json }: { prune?: boolean; json?: boolean }) => {
      const { prepareImage } = await import("../../testbed/hosts/docker/node-image.ts");
      const result = await prepareImage({ prune });
      for (const name of result.removed) process.stderr.write(`Removed ${name}\n`);
      print(json, result, () => result.name);
    });
};
