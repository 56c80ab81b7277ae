import { existsSync, readdirSync, statSync } from "node:fs";
import { InputError } from "../../base/errors.ts";
import { installed } from "../../base/installation.ts";
import { closest } from "../../base/suggest.ts";

export function bundledScenarios(): string[] {
  const files = readdirSync(installed("topologies")).filter((file) => file.endsWith(".yaml"));
  return files.map((file) => file.slice(0, -".yaml".length)).sort();
}

/** The file that a path or the name of a bundled scenario stands for. A file of that name comes first. */
export function scenarioFile(pathOrName: string): string {
  const exists = existsSync(pathOrName);
  if (exists && !statSync(pathOrName).isDirectory()) return pathOrName;
  const names = bundledScenarios();
  if (names.includes(pathOrName)) return installed("topologies", `${pathOrName}.yaml`);
  if (existsSync(installed("topologies", "studies", `${pathOrName}.yaml`)))
    throw new InputError("this is a bundled study, not a scenario; run it with meshbed sweep", { file: pathOrName });
  const nearby = [`${pathOrName}.yaml`, `${pathOrName.replace(/\/$/, "")}/scenario.yaml`].find(existsSync);
  const likeliest = nearby ?? closest(pathOrName, names);
  const remedy = `${likeliest ? `did you mean "${likeliest}"? The` : "the"} bundled scenarios are ${names.join(", ")}`;
  throw new InputError(
    `${exists ? "this is a folder, not a scenario" : "no such file or bundled scenario"}; ${remedy}`,
    { file: pathOrName },
  );
}
