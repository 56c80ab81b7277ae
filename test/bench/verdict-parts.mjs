// The parts of meshbed that the verdict's benchmark needs, most of which the library does not export.
import { fileURLToPath, pathToFileURL } from "node:url";
import { buildSync } from "esbuild";

const root = fileURLToPath(new URL("../..", import.meta.url));
const outfile = `${root}dist/bench/verdict.mjs`;
const contents = [
  "agent/core/flow.ts",
  "agent/core/random.ts",
  "controller/radio/wifi.ts",
  "controller/results/compare/comparison.ts",
  "controller/results/statistics.ts",
  "controller/run/simulate.ts",
  "controller/run/twin.ts",
  "controller/scenario/load.ts",
]
  .map((path) => `export * from "./${path}";`)
  .join("\n");
buildSync({
  stdin: { contents, resolveDir: root },
  outfile,
  bundle: true,
  platform: "node",
  format: "esm",
  packages: "external",
});

export const {
  compareWithTwins,
  createWifi,
  figuresOf,
  flowOf,
  loadScenario,
  mean,
  modelOf,
  planOf,
  seededRandom,
  TWINS,
} = await import(pathToFileURL(outfile));
