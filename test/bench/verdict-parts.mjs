// The parts of meshbed that the verdict's benchmark needs, most of which the library does not export.
import { importSource } from "./source.mjs";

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
} = await importSource(
  "agent/core/flow.ts",
  "agent/core/random.ts",
  "controller/radio/wifi.ts",
  "controller/results/compare/comparison.ts",
  "controller/results/statistics.ts",
  "controller/run/simulate.ts",
  "controller/run/twin.ts",
  "controller/scenario/load.ts",
);
