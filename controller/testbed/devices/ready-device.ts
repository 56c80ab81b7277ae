import { createHash } from "node:crypto";
import { dirname } from "node:path";
import { HostError } from "../../base/errors.ts";
import { listOf } from "../../base/suggest.ts";
import { agentPackFor, installAgent } from "./agent-pack.ts";
import { type Device, onEach, outputOf, type ReadyDevice, script, upload } from "./device.ts";
import { ARCHITECTURES } from "./native-module.ts";
import { RelayRunFolder } from "./relay/run-folder.ts";
import { RELAY_SCRIPT } from "./relay/script.ts";
import { uptimeClock } from "./relay/uptime-clock.ts";
import { DeviceRunFolder } from "./run-folder.ts";
import type { Testbed } from "./testbed-file.ts";
import { type DeviceSpec, isRelay } from "./testbed-schema.ts";

/** Told of each step that has succeeded. One that fails throws an `Unfit`. */
export type Passed = (step: Step, detail: string) => void;
export type Step = "login" | "rights" | "Node" | "agent" | "relay";

export class Unfit extends HostError {
  constructor(
    readonly step: Step,
    message: string,
  ) {
    super(message);
  }
}

/** It outlives a restart, which /tmp may not, and every system has it. */
const DEFAULT_FOLDER = "/var/tmp/meshbed-0";
const OLDEST_NODE = 20;
const RELAY_PROGRAMS = "cat find grep head ip mkdir mv rm sed sleep tail touch tr wc".split(" ");

/** Logs in to a device and makes it ready. It changes nothing but the device's meshbed folder. */
export async function openReadyDevice(
  testbed: Testbed,
  spec: DeviceSpec,
  passed: Passed = () => {},
): Promise<ReadyDevice> {
  const during = async <Value>(step: Step, action: () => Promise<[Value, string]>): Promise<Value> => {
    const [value, detail] = await action().catch((error: unknown) => {
      throw error instanceof HostError ? new Unfit(step, error.message) : error;
    });
    passed(step, detail);
    return value;
  };
  const login = await during("login", async () => [await connect(testbed, spec), "ssh" in spec ? spec.ssh : "console"]);
  try {
    const device = await during("rights", () => asRoot(login));
    const folder = spec.folder?.replace(/\/+$/, "") ?? DEFAULT_FOLDER;
    if (isRelay(spec)) return await during("relay", () => asRelay(device, folder));
    const node = await during("Node", () => findNode(login));
    const programs = await during("agent", async () => {
      await claim(device, folder);
      const pack = await agentPackFor(node.arch);
      const target = `${folder}/agents/${pack.hash}`;
      const uploaded = await installAgent(device, node.path, pack, target);
      return [target, `${uploaded ? "uploaded to" : "already in"} ${target}`];
    });
    return {
      ...device,
      runs: `${folder}/runs`,
      agent: [node.path, `${programs}/agent.js`],
      supervisor: (...words) => [node.path, `${programs}/supervisor.js`, ...words],
    };
  } catch (error) {
    await login.close();
    throw error;
  }
}

export function runFolderOn(device: ReadyDevice, path: string): DeviceRunFolder {
  return device.agent ? new DeviceRunFolder(device, path) : new RelayRunFolder(device, path);
}

/** It has no tunnel, and so is polled like a console. */
async function asRelay(device: Device, folder: string): Promise<[ReadyDevice, string]> {
  const lacking = await outputOf(
    device,
    script('for name do command -v "$name" >/dev/null || echo "$name"; done', ...RELAY_PROGRAMS),
  );
  if (lacking)
    throw new HostError(`${device.spec.name}: it lacks ${listOf(lacking.trim().split("\n"))}; install BusyBox on it`);
  await claim(device, folder);
  // Named by its content, since two releases may take turns on one testbed.
  const path = `${folder}/agents/relay-${createHash("sha256").update(RELAY_SCRIPT).digest("hex").slice(0, 16)}.sh`;
  await upload(device, path, RELAY_SCRIPT);
  const relay: ReadyDevice = {
    ...device,
    stream: undefined,
    readClock: uptimeClock(device),
    runs: `${folder}/runs`,
    agent: undefined,
    supervisor: (...words) => ["sh", path, ...words],
  };
  return [relay, `its script is ${path}`];
}

async function connect(testbed: Testbed, spec: DeviceSpec): Promise<Device> {
  if ("ssh" in spec) return (await import("../hosts/ssh/device.ts")).connectSsh(spec, testbed.knownHosts);
  return (await import("../hosts/console/device.ts")).connectConsole(spec, dirname(testbed.file));
}

async function asRoot(login: Device): Promise<[Device, string]> {
  const [uid, user] = (await outputOf(login, script("id -u; id -un || :"))).trim().split(/\s+/);
  const withSbin = script('PATH="$PATH:/usr/local/sbin:/usr/sbin:/sbin"; exec "$@"');
  const before = uid === "0" ? withSbin : ["sudo", "-n", "--", ...withSbin];
  const { stream, open } = login;
  const device: Device = {
    spec: login.spec,
    run: (command, options) => login.run([...before, ...command], options),
    stream: stream && ((command) => stream.call(login, [...before, ...command])),
    open: open && ((command, ...rest) => open.call(login, [...before, ...command], ...rest)),
    readClock: login.readClock?.bind(login),
    close: () => login.close(),
  };
  if (uid === "0") return [device, "root"];
  const { exit, stderr } = await device.run(["true"]);
  if (exit === 0) return [device, `${user}, with sudo`];
  throw new HostError(
    `${login.spec.name}: ${user} cannot become root without a password (${stderr.trim().split("\n").at(-1)}); ` +
      `log in as root, or install sudo and put this in /etc/sudoers.d/meshbed: ${user} ALL=(root) NOPASSWD: ALL`,
  );
}

/** As the login, since sudo has a PATH of its own. */
async function findNode(login: Device): Promise<[{ path: string; arch: string }, string]> {
  const { name, node = "node" } = login.spec;
  const asked = '[process.versions.node, process.platform, process.arch, process.execPath].join(" ")';
  const { exit, stdout, stderr } = await login.run([node, "-p", asked], { timeout: 60 });
  const [, version = "", platform, arch = "", path] = /^(\d\S*) (\S+) (\S+) (.+)/m.exec(stdout) ?? [];
  const remedy =
    `install Node ${OLDEST_NODE} or later, or give its path under node: in the testbed file, ` +
    "or let the device only forward, with relay: true";
  if (exit !== 0 || !path)
    throw new HostError(`${name}: Node does not run (${stderr.trim().slice(0, 200)}); ${remedy}`);
  if (Number.parseInt(version, 10) < OLDEST_NODE) throw new HostError(`${name}: Node ${version} is too old; ${remedy}`);
  if (platform !== "linux" || !ARCHITECTURES.includes(arch)) {
    throw new HostError(
      `${name}: it is ${platform} on ${arch}; the agent needs Linux on ${ARCHITECTURES.join(", ")}, and any other Linux can have relay: true`,
    );
  }
  return [{ path, arch }, `${version} on ${arch}`];
}

/** Root runs what is in the folder, so it must be nobody else's to write. */
async function claim(device: Device, folder: string): Promise<void> {
  const text = `umask 077; mkdir -p "$1" || exit
    if [ -L "$1" ] || [ ! -O "$1" ] || [ -n "$(find "$1" -prune \\( -perm -020 -o -perm -002 \\))" ]; then
      echo "it must be a folder that only root can write to; remove it, or name another under folder:" >&2; exit 1
    fi
    mkdir -p "$1/agents" "$1/runs"`;
  await outputOf(device, script(text, folder), { doing: `use ${folder}` });
}

/** Opens all the devices at once. If any fails, none stays open, and the error names every fault. */
export async function openReadyDevices(testbed: Testbed, specs: readonly DeviceSpec[]): Promise<ReadyDevice[]> {
  const opening = specs.map((spec) => openReadyDevice(testbed, spec));
  try {
    return await onEach(opening, (device) => device);
  } catch (error) {
    await Promise.allSettled(opening.map(async (device) => (await device).close()));
    throw error;
  }
}
