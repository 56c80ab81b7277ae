import { randomBytes } from "node:crypto";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { start } from "../support/cli.ts";
import { needingDevices } from "../support/devices.ts";
import { watchedRig } from "../support/field-runs.ts";
import { eventually } from "../support/testbed.ts";
import { copyOf, fixturesOf, library, readJson, readJsonLines } from "./releases.ts";

const NAMES = ["a", "b", "c"];
/** Milliseconds. A controller that no longer understands a device may wait for it for ever. */
const COLLECT_TIMEOUT = 90_000;

/**
 * Stands in for the released agent. Told to stop, it goes on for a moment, so that the controller meets a live
 * supervisor, and then spools the rest of what the released agent measured.
 */
const AGENT = `
  import { copyFileSync } from "node:fs";
  const folder = process.env.MESHBED_UNDO.replace(/[^/]+$/, "");
  const finish = () => {
    copyFileSync(new URL("spool.ndjson", import.meta.url), folder + "spool.ndjson");
    process.send("done");
  };
  process.on("message", ({ type }) => type === "stop" && setTimeout(finish, 1000));
  process.stdin.on("close", () => process.exit(0)).resume();
  process.send("ready");`;

/** Builds a release's supervisor from its source. What that lacks is only for devices in an emulated medium. */
function buildSupervisor(source, outfile) {
  const setup = (build) => {
    build.onResolve({ filter: /^\./ }, ({ path, resolveDir }) =>
      existsSync(join(resolveDir, path)) ? undefined : { path, namespace: "absent" },
    );
    build.onLoad({ filter: /./, namespace: "absent" }, () => ({ contents: "module.exports = {};" }));
  };
  const entry = readdirSync(source, { recursive: true }).find((file) => file.endsWith("main.ts"));
  const options = { bundle: true, platform: "node", format: "esm", plugins: [{ name: "absent", setup }] };
  return build({ ...options, entryPoints: [join(source, entry)], outfile });
}

/**
 * A copy of the release's run folder, whose folders on the devices have names of their own. Restoring a device finds
 * processes by that name, and the devices of all tests share one table of processes.
 */
function runOf(fixture) {
  const path = copyOf(join(fixture, "run"));
  const journal = readFileSync(path("journal.ndjson"), "utf8");
  writeFileSync(path("journal.ndjson"), journal.replaceAll(/(?<=\/runs\/)\w+/g, randomBytes(5).toString("hex")));
  return path;
}

/** One device of a rig, with the ways in which the release may have left it. */
function deviceOf(rig, fixture, run, name) {
  const device = rig.devices[name];
  const recorded = (...parts) => join(fixture, "devices", name, ...parts);
  const { folder } = readJsonLines(run("journal.ndjson"))[0].devices[NAMES.indexOf(name)];
  const onDisk = (...parts) => device.disk(relative("/var/tmp", folder), ...parts);
  const login = ["ssh", "-F", "/dev/null", "-i", rig.path("id"), "-o", `UserKnownHostsFile=${rig.path("known_hosts")}`];
  const shell = async (line) => {
    const { code, stderr } = await start("nsenter", [rig.hub.enter[1], ...login, `root@${device.address}`, line]).ended;
    expect(code, stderr).toBe(0);
  };
  const leave = (when, boot) => {
    cpSync(recorded(when), onDisk(), { recursive: true });
    writeFileSync(onDisk("state.json"), `${JSON.stringify({ ...readJson(onDisk("state.json")), boot })}\n`);
  };
  const thisBoot = device
    .run("sh", "-c", "echo $(cat /proc/sys/kernel/random/boot_id; readlink /proc/self/ns/net)")
    .trim();
  mkdirSync(device.disk("meshbed-0"), { mode: 0o700 });
  const errand = async (errand, phase) => {
    writeFileSync(onDisk("errands/0.part"), JSON.stringify(errand));
    renameSync(onDisk("errands/0.part"), onDisk("errands/0"));
    await eventually(() => readJson(onDisk("state.json")).phase === phase);
  };

  const ready = async () => {
    await buildSupervisor(join(fixture, "source"), device.disk("released/supervisor.js"));
    writeFileSync(device.disk("released/package.json"), '{ "type": "module" }');
    writeFileSync(device.disk("released/agent.js"), AGENT);
    cpSync(recorded("after/spool.ndjson"), device.disk("released/spool.ndjson"));
    await shell(`node /var/tmp/released/supervisor.js start ${folder} 600`);
    // Only now, since a supervisor that starts restores whatever it finds.
    for (const file of ["undo.ndjson", "spool.ndjson"]) cpSync(recorded("during", file), onDisk(file));
    device.run("nft", "-f", recorded("ruleset.nft"));
    const nodes = [{ name, link: { interface: "wlan0" } }];
    await errand({ type: "launch", config: { duration: 1e9, nodes } }, "ready");
  };
  return {
    ended: () => leave("after", thisBoot),
    restarted: () => leave("during", "an-earlier-boot net:[1]"),
    /** Its supervisor was killed, and a command of the run lives on. */
    async killed() {
      leave("during", thisBoot);
      device.run("nft", "-f", recorded("ruleset.nft"));
      await shell(`MESHBED_UNDO=${folder}/undo.ndjson setsid sleep 600 </dev/null >/dev/null 2>&1 &`);
    },
    /** Its supervisor holds the device, and waits for a start that never came. */
    ready,
    async running() {
      await ready();
      await errand({ type: "tell", instruction: { type: "start", epoch: 0, speed: 1 } }, "running");
    },
  };
}

/** Collects the release's run from devices in the given states, and expects each to be restored and to hold nothing. */
async function collect(fixture, states) {
  const rig = await watchedRig(NAMES);
  const path = runOf(fixture);
  await Promise.all(NAMES.map((name) => deviceOf(rig, fixture, path, name)[states[name]]()));
  const args = ["collect", path(), "--testbed", rig.path("testbed.yaml"), "--no-twin", "--json"];
  const { json, stderr } = await rig.meshbed(args, { timeout: COLLECT_TIMEOUT, killSignal: "SIGKILL" });
  expect(json, stderr).toBeDefined();
  await rig.restore();
  expect([rig.held(), existsSync(path("journal.ndjson"))], stderr).toEqual([[], false]);
  return { summary: json, events: [...library.openRun(path()).events()] };
}

/** Every step of a packet that the devices had spooled, in a form that the correction of clocks leaves alone. */
function expectSteps(events, fixture, spools) {
  const steps = (all) =>
    all.flatMap(({ type, node, flow, seq }) => (flow === undefined ? [] : `${node} ${type} ${seq}`)).sort();
  const batches = NAMES.flatMap((name) => readJsonLines(fixture, "devices", name, spools, "spool.ndjson"));
  expect(steps(events)).toEqual(steps(batches.flatMap((batch) => batch.events)));
}

for (const [title, fixture] of fixturesOf("field")) {
  needingDevices()(`the unfinished run ${title}`, { concurrent: true }, () => {
    test("is collected whole, from supervisors that have ended and one that still runs", async () => {
      const { summary, events } = await collect(fixture, { a: "ended", b: "running", c: "ended" });
      const { sent, delivered, control, hops, duration } = readJson(fixture, "collected.json");
      expect(summary).toMatchObject({ sent, delivered, control, hops, duration, partial: false, strayEvents: 0 });
      expectSteps(events, fixture, "after");
    });

    test("is collected as far as it went, from devices that were killed, restarted or left waiting", async () => {
      const { summary, events } = await collect(fixture, { a: "killed", b: "restarted", c: "ready" });
      expect(summary.validity.valid).toBe(false);
      expectSteps(events, fixture, "during");
    });

    test("keeps a new run off a device that its supervisor still holds", async () => {
      const rig = await watchedRig(["a"]);
      await deviceOf(rig, fixture, runOf(fixture), "a").running();
      const { code, stderr } = await rig.run({ duration: 1, nodes: [{ name: "a" }] }, ["--no-twin"]).result;
      expect([code, stderr]).toEqual([3, expect.stringContaining("in use")]);
    });
  });
}
