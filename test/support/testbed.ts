import { chmodSync, readdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { listOf } from "../../agent/linux/sys/processes.ts";
import { findIsolation } from "../../controller/testbed/hosts/netns/isolation.ts";
import { CLI, start, startMeshbed } from "./cli.ts";
import { lacking, needing } from "./needs.ts";
import { noteValidity, paceFlags } from "./overload.ts";
import { scratch } from "./scratch.ts";
import { whenTestEnds } from "./this-test.ts";

/** Like `needing`, for a suite that also runs nodes in namespaces. */
export function needingNetns(programs = {}, options = {}) {
  const found = findIsolation();
  return "why" in found ? lacking(`${found.why}; ${found.remedy}`) : needing(programs, options);
}

/** The nodes and links of a scenario, from "a-b-c a-d". */
export function graph(topology) {
  const chains = topology.split(" ").map((word) => word.split("-"));
  const links = chains.flatMap((chain) => chain.slice(1).map((name, at) => ({ between: [chain[at], name] })));
  return { nodes: [...new Set(chains.flat())].map((name) => ({ name })), links };
}

/**
 * Starts `meshbed run --json` on a scenario given as an object. `running` waits until its nodes have begun, and
 * `result` for its end, with the summary as `json`. It has a TMPDIR of its own, which `env` passes to other commands.
 */
export function startRun(scenario, args = [], { files = {}, launch = startMeshbed } = {}) {
  const path = scratch({ "scenario.json": JSON.stringify(scenario), "tmp/.keep": "", ...files });
  // Otherwise a run with a daemon would have slow twins on just those machines that have built the kernel.
  const cache = args.some((word) => `${word}`.endsWith("virtual")) ? {} : { XDG_CACHE_HOME: path("tmp") };
  const env = { ...process.env, TMPDIR: path("tmp"), ...cache };
  const run = launch(
    ["run", path("scenario.json"), "--out", path("out"), "--json", ...args, ...paceFlags(scenario, args)],
    { env, cwd: path() },
  );
  whenTestEnds(async () => {
    run.child.kill("SIGKILL");
    await run.ended;
  });
  const result = run.ended.then((ended) => {
    const json = ended.stdout ? JSON.parse(ended.stdout) : undefined;
    if (json) expectBalanced(json);
    noteValidity(json?.validity);
    return { ...ended, json, path, child: run.child };
  });
  return { ...run, path, env, result, running: () => run.says(/packets delivered/).then(() => sleep(400)) };
}

/** Runs a scenario to its end, and expects exit 0. */
export async function runScenario(scenario, args, options) {
  const result = await startRun(scenario, args, options).result;
  expect(result.code, result.stderr).toBe(0);
  return result;
}

/** Starts meshbed as nobody, in a mount namespace where the project is readable and the TUN device has `mode`. */
export function asNobody(mode) {
  const script = `set -e
    mkdir mnt dev; mount --rbind "$1" mnt
    mount -t tmpfs tmpfs dev; mknod -m ${mode} dev/tun c 10 200; mount --bind dev/tun /dev/net/tun
    node=$2; shift 2
    exec setpriv --reuid=65534 --regid=65534 --clear-groups "$node" mnt/dist/cli.js "$@"`;
  return (args, options) => {
    for (const folder of [options.cwd, options.env.TMPDIR]) chmodSync(folder, 0o777);
    const words = ["--mount", "sh", "-c", script, "sh", dirname(dirname(CLI)), process.execPath, ...args];
    return start("unshare", words, options);
  };
}

export function expectBalanced({ sent, delivered, drops, inFlight }) {
  expect(delivered + inFlight + Object.values(drops).reduce((sum, count) => sum + count, 0)).toBe(sent);
}

/** The rows of a run's packets.csv, as objects of strings. Its names must have no commas. */
export function packetsOf({ path }) {
  const [header, ...rows] = readFileSync(path("out/packets.csv"), "utf8").trim().split(/\r?\n/);
  return rows.map((row) => Object.fromEntries(row.split(",").map((cell, at) => [header.split(",")[at], cell])));
}

function processOf(pid) {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
    const [state, parent] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return state === "Z" ? undefined : { pid: Number(pid), parent: Number(parent) };
  } catch {
    return undefined;
  }
}

export const isRunning = (pid) => processOf(pid) !== undefined;

/** Every process below one that the test started: { pid, parent, words }. */
export function descendantsOf(pid) {
  const all = readdirSync("/proc").flatMap((name) => (/^\d+$/.test(name) && processOf(name)) || []);
  const below = (parent) => all.filter((one) => one.parent === parent).flatMap((one) => [one, ...below(one.pid)]);
  // Reading a command line waits for its process, so those of strangers are left alone.
  return below(pid).map((one) => ({ ...one, words: listOf(one.pid, "cmdline").slice(0, -1) }));
}

export function agentOf(run, name) {
  return descendantsOf(run.child.pid).find(({ words }) => words[1]?.endsWith("agent.js") && words[2] === name).pid;
}

/** Waits until `probe` gives something. */
export async function eventually(probe, seconds = 20) {
  for (let tries = 0; tries < seconds * 50; tries++) {
    const found = await probe();
    if (found) return found;
    await sleep(20);
  }
  throw new Error(`still not so after ${seconds} s: ${probe}`);
}
