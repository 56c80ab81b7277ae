import { expect, test, vi } from "vitest";
import { twinsOfRun } from "../../../controller/run/run-twins.ts";
import { figuresOf } from "../../../controller/run/twin.ts";
import { planOf } from "../../../controller/scenario/load.ts";
import { scratch } from "../../support/scratch.ts";

const CHAIN = {
  duration: 5,
  nodes: 4,
  layout: { shape: "line", spacing: 200 },
  traffic: [{ from: 0, to: 3, start: 1, rate: 10 }],
};
const EXEC = { events: [{ at: 1, node: 0, exec: "iperf3 -c n3" }] };

/** The twins of a run whose programs sent so many packets, on a host that has no kernel for the virtual clock. */
async function twinsWithoutKernel(changes, packets = 0) {
  vi.stubEnv("XDG_CACHE_HOME", scratch()());
  const figures = { ...(await figuresOf(await planOf(CHAIN), 0)), other: { packets, bytes: 100 * packets } };
  const run = { plan: await planOf({ ...CHAIN, ...changes }), medium: "radio", figures, isValid: true };
  return twinsOfRun(run, expect.unreachable, {}).finally(() => vi.unstubAllEnvs());
}

test("a late relay skips its backoff, so lateness adds less than itself to a delay", async () => {
  const plan = await planOf(CHAIN);
  const hopMs = async (lateness) => (await figuresOf(plan, 1, { lateness })).delayPerHopMs;
  const added = (await hopMs({ sending: [0.0005], receiving: [0.0005] })) - (await hopMs(undefined));
  expect(added).toBeGreaterThan(0.3);
  expect(added).toBeLessThan(0.9);
});

test("a daemon with routing.twin has simulated twins", async () => {
  const routing = { command: "aodvd", twin: { protocol: "aodv" } };
  expect(await twinsWithoutKernel({ routing })).toMatchObject({ twins: { kind: "simulator" }, warnings: [] });
});

test("a daemon with none needs the kernel, and the run says how to get it", async () => {
  expect(await twinsWithoutKernel({ routing: { command: "babeld" } })).toEqual({
    warnings: [expect.stringMatching(/^this run has no twin: .*routing\.twin.*(meshbed kernel|needs Linux on x64)/)],
  });
});

test.each([
  [0, []],
  [12, ["control"]],
  [900, ["delivery", "delay", "control", "goodput"]],
])("where programs sent %d packets, simulations cannot judge %j", async (packets, metrics) => {
  const { twins } = await twinsWithoutKernel(EXEC, packets);
  expect(Object.keys(twins.unjudged)).toEqual(metrics);
});
