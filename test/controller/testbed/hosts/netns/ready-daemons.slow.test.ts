import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { installed } from "../../../../../controller/base/installation.ts";
import { asNobody, needingNetns, packetsOf, startRun } from "../../../../support/testbed.ts";

const daemons = { babeld: "babeld", bird: "bird2", "/usr/lib/frr/ospfd": "frr" };

needingNetns(daemons, { root: true })("the ready scenarios of routing daemons", { concurrent: true }, () => {
  test.each([
    ["babeld", /198\.18\.0\.3 via 198\.18\.0\.4/],
    ["bird", /198\.18\.0\.3\/32 .*\n\s+via 198\.18\.0\.4/],
    ["frr", /O>\* 198\.18\.0\.3\/32 .* via 198\.18\.0\.4/],
  ])("%s reroutes its flow, for a user who is not root", { timeout: 180_000 }, async (name, route) => {
    const scenario = parse(readFileSync(installed("topologies", `${name}.yaml`), "utf8"));
    const result = await startRun(scenario, ["--no-twin"], { launch: asNobody("666") }).result;
    const { code, stderr, json } = result;
    expect(code, stderr).toBe(json?.validity.valid === false ? 3 : 0);
    const hops = packetsOf(result).flatMap((packet) => (packet.fate === "delivered" ? Number(packet.hops) : []));
    expect([hops[0], hops.at(-1)]).toEqual([2, 3]);
    expect(json.delivery).toBeGreaterThanOrEqual(0.5);
    expect(json.commands).toMatchObject([{ exit: 0, output: expect.stringMatching(route) }]);
  });
});
