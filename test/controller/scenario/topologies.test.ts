import { expect, test } from "vitest";
import { bundledScenarios } from "../../../controller/scenario/file/bundled.ts";
import { loadScenario } from "../../../controller/scenario/load.ts";
import { overviewOf } from "../../../controller/scenario/overview.ts";

test.each(bundledScenarios())("%s says what it is for, warns of nothing, and mostly has paths", async (name) => {
  const { description, warnings, pathShare } = overviewOf(await loadScenario(name));
  expect(description).toMatch(/^[^\n]{20,120}$/);
  expect(warnings).toEqual([]);
  expect(pathShare).toBeGreaterThan(0.6);
});
