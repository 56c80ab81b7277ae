import { existsSync, readdirSync, readFileSync } from "node:fs";
import { expect } from "vitest";
import { rigOf } from "./devices.ts";
import { graph, packetsOf } from "./testbed.ts";

/** Its flow sends 20 packets in each second but the first and last halves. */
export const chain = (names, duration, more) => ({
  duration,
  ...graph(names.join("-")),
  traffic: [{ from: names[0], to: names.at(-1), start: 0.5, stop: duration - 0.5, rate: 20, size: 64 }],
  ...more,
});

/** Also returns a check that every device is as it is now, runs nothing and holds nothing. */
export async function watchedRig(names, options) {
  const rig = await rigOf(names, options);
  const settings = () => names.map((name) => rig.devices[name].settings());
  const before = settings();
  const restore = async () => {
    await rig.idle();
    expect(settings()).toEqual(before);
  };
  return {
    ...rig,
    restore,
    held: () => names.flatMap((name) => readdirSync(rig.devices[name].disk("meshbed-0/runs"))),
  };
}

export function expectWhole({ json, path, stderr }, sent) {
  expect(json, stderr).toMatchObject({ sent, delivered: sent, duplicates: 0, strayEvents: 0, partial: false });
  expect(json.validity.measures.missingBatches).toBe(0);
  const lines = readFileSync(path("out/events.ndjson"), "utf8").trim().split("\n");
  expect(new Set(lines).size).toBe(lines.length);
  expect(packetsOf({ path }).filter(({ hops }) => hops !== "")).toHaveLength(sent);
  expect(existsSync(path("out/journal.ndjson"))).toBe(false);
}
