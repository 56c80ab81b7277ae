import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { installed } from "../../../../../controller/base/installation.ts";
import { start } from "../../../../support/cli.ts";
import { needingDevices, rigOf } from "../../../../support/devices.ts";
import { ROUTER_PROGRAMS } from "../../../../support/router.ts";

/** The devices are addresses of one server, which takes any number of logins. The jump host has `sshd` as options. */
async function roundsThroughJumpHost(count, rounds, sshd = []) {
  const rig = await rigOf(["gate", "far"], { gate: { sshd }, far: { sshd: ["MaxStartups=1000"] } });
  const { gate, far } = rig.devices;
  far.run("ip", "route", "add", "local", "10.78.0.0/24", "dev", "lo");
  gate.run("ip", "route", "add", "10.78.0.0/24", "via", far.address);
  writeFileSync(rig.path("known_hosts"), `10.* ${readFileSync(rig.path("host.pub"))}`);
  const device = (at) => [`n${at}`, { ssh: `root@10.78.0.${at + 1}`, key: "id", jump: `root@${gate.address}` }];
  const file = rig.testbed({ nodes: Object.fromEntries(Array.from({ length: count }, (_, at) => device(at))) });
  return trial(rig, file, rounds, 0);
}

async function trial(rig, file, rounds, commands) {
  symlinkSync(installed("node_modules"), rig.path("node_modules"));
  const entryPoints = [fileURLToPath(new URL("../../../../support/login-trial.ts", import.meta.url))];
  const outfile = rig.path("trial.mjs");
  buildSync({ entryPoints, outfile, bundle: true, platform: "node", format: "esm", packages: "external" });
  const env = { PATH: process.env.PATH, HOME: rig.path("home") };
  const words = [rig.hub.enter[1], process.execPath, outfile, file, String(rounds), String(commands)];
  const { code, stdout, stderr } = await start("nsenter", words, { env }).ended;
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

needingDevices()("logins through a jump host", () => {
  test("50 devices behind OpenSSH with its default limits log in ten times out of ten", async () => {
    expect(await roundsThroughJumpHost(50, 10)).toEqual(Array(10).fill({ loggedIn: 50, failures: [] }));
  });

  test("a jump host that hangs up on all but one login at a time is tried again", async () => {
    expect(await roundsThroughJumpHost(3, 1, ["MaxStartups=1"])).toEqual([{ loggedIn: 3, failures: [] }]);
  });
});

needingDevices(ROUTER_PROGRAMS)("Dropbear", () => {
  test("runs each of many overlapping commands exactly once", async () => {
    const rig = await rigOf(["router"], { router: { router: {} } });
    expect(await trial(rig, rig.testbed(), 1, 300)).toEqual([{ loggedIn: 1, failures: [] }]);
    expect(readFileSync(rig.devices.router.disk("lines"), "utf8")).toHaveLength(300);
  });
});
