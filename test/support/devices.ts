import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdirSync, readdirSync, readFileSync, readlinkSync, writeFileSync } from "node:fs";
import { expect } from "vitest";
import { signal } from "../../agent/linux/sys/processes.ts";
import { findProgram } from "../../controller/base/find-program.ts";
import { CLI, meshbed, start } from "./cli.ts";
import { routerIn } from "./router.ts";
import { scratch } from "./scratch.ts";
import { eventually, needingNetns, startRun } from "./testbed.ts";
import { whenTestEnds } from "./this-test.ts";

/** Like `needing`, for a suite that uses `rigOf`. */
export function needingDevices(programs = {}) {
  const own = { sshd: "openssh-server", "ssh-keygen": "openssh-client", ip: "iproute2", nft: "nftables" };
  return needingNetns({ ...own, ...programs }, { root: true });
}

/** Each sshd has its own /run and /var/tmp, so that a test leaves nothing in the machine's. */
const BOOT = `set -e
  mount -t tmpfs tmpfs /run; mkdir /run/sshd; mount --bind "$1" /var/tmp; mount -t sysfs sysfs /sys
  eval "$2"; shift 2; exec "$@"`;

/**
 * Real sshd servers, each in namespaces of its own, and a namespace from which the controller reaches them.
 * Device number N (from 1) is 10.77.0.N on eth0. Its wlan0 is a veth with no address, on a bridge that all share.
 * `options[name]` may have `clock` (seconds by which its clocks are ahead), `boot` (a script to run in its mount
 * namespace), `path` (the login's PATH) and `sshd` (more options). With `router`, it is a router of router.ts instead.
 *
 * The result has `path` (into the rig's folder, whose `home` is the controller's HOME), `devices` by name,
 * `testbed(keys, perDevice)` to write a testbed file, `run(scenario, args)` as `startRun`, and `meshbed(args)`.
 */
export async function rigOf(names, options = {}) {
  const holders = [];
  const path = scratch({ "home/.ssh/config": "" }, (remove) =>
    whenTestEnds(() => {
      for (const pid of holders.flatMap(({ network }) => processesIn(network))) signal(pid, "SIGKILL");
      remove();
    }),
  );
  chmodSync(path(), 0o755);
  const keygen = (file, type = "ed25519") => execFileSync("ssh-keygen", ["-q", "-t", type, "-N", "", "-f", path(file)]);
  keygen("id");
  keygen("host");
  keygen("host-ecdsa", "ecdsa");

  const hold = async () => {
    const child = spawn("unshare", ["--net", "sh", "-c", "echo; exec cat"], { stdio: ["pipe", "pipe", "inherit"] });
    await once(child.stdout, "data");
    const enter = ["nsenter", `--net=/proc/${child.pid}/ns/net`];
    const run = (words, input) => execFileSync(enter[0], [enter[1], ...words], { input, encoding: "utf8" });
    const ip = (...lines) => run(["ip", "-batch", "-"], lines.join("\n"));
    const holder = { pid: child.pid, network: readlinkSync(`/proc/${child.pid}/ns/net`), enter, run, ip };
    holders.push(holder);
    return holder;
  };
  const hub = await hold();
  hub.run(["sh", "-c", "echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6 || :"]);
  hub.ip(
    "link set lo up",
    "link add lan up type bridge",
    "link add air up type bridge",
    "addr add 10.77.0.254/24 dev lan",
  );

  const boot = async (name, at) => {
    const { clock, router, boot = "", sshd = [], path: programs = process.env.PATH } = options[name] ?? {};
    const own = await hold();
    const address = `10.77.0.${at + 1}`;
    hub.ip(
      `link add lan${at} up master lan type veth peer name eth0 netns ${own.pid}`,
      `link add air${at} up master air type veth peer name wlan0 netns ${own.pid}`,
    );
    own.ip("link set lo up", "link set eth0 up", "link set wlan0 up", `addr add ${address}/24 dev eth0`);
    mkdirSync(path(`disk${at}`));
    const settings = [
      `HostKey=${path("host")}`,
      `HostKey=${path("host-ecdsa")}`,
      `AuthorizedKeysFile=${path("id.pub")}`,
      `SetEnv=HOME=/var/tmp PATH=${programs}`,
      ...["PidFile=none", "StrictModes=no", "UsePAM=no", "PasswordAuthentication=no", "PermitUserRC=no"],
    ];
    const server = [
      findProgram("sshd"),
      "-D",
      "-e",
      "-f",
      "/dev/null",
      ...[...sshd, ...settings].flatMap((line) => ["-o", line]),
    ];
    const time = clock === undefined ? [] : ["python3", "-c", SHIFT_CLOCKS, String(clock)];
    const words = [
      ...own.enter,
      ...time,
      "unshare",
      "--mount",
      "sh",
      "-c",
      BOOT,
      "sh",
      path(`disk${at}`),
      boot,
      ...(router ? routerIn(path(`router${at}`), path, router) : server),
    ];
    await start(words[0], words.slice(1)).says(/Server listening|Not backgrounding/);
    return {
      address,
      /** Runs a command in its network namespace, and returns the output. */
      run: (...command) => own.run(command),
      /** A path in its /var/tmp. */
      disk: (...parts) => path(`disk${at}`, ...parts),
      /** Its management link falls silent, as when it walks away. */
      cut: () => hub.ip(`link set lan${at} nomaster`),
      mend: () => hub.ip(`link set lan${at} master lan`),
      /** { pid, words } of meshbed's programs on it, and of what they started. */
      programs: () => processesIn(own.network).flatMap((pid) => programOf(pid, own.pid)),
      /** All of its network that a run might change. */
      settings: () => own.run(["sh", "-c", SETTINGS]),
    };
  };
  const devices = Object.fromEntries(await Promise.all(names.map(async (name, at) => [name, await boot(name, at)])));
  // The kernel takes up to a second to note that a link has come up.
  await eventually(
    () =>
      holders.slice(1).every(({ run }) => !run(["ip", "link"]).includes("NO-CARRIER")) &&
      !/ lan\S*: <NO-CARRIER/.test(hub.run(["ip", "link"])),
  );
  const hostKey = readFileSync(path("host.pub"), "utf8");
  writeFileSync(path("known_hosts"), names.map((name) => `${devices[name].address} ${hostKey}`).join(""));

  const { XDG_CACHE_HOME, ...inherited } = process.env;
  const launch = (args, { env = {}, ...rest } = {}) => {
    const own = { ...inherited, HOME: path("home"), TMPDIR: env.TMPDIR ?? path(), ...rig.env };
    return start("nsenter", [hub.enter[1], process.execPath, CLI, ...args], { ...rest, env: own });
  };
  const rig = {
    path,
    devices,
    hub,
    /** More variables for the controller. */
    env: {},
    testbed(keys = {}, perDevice = {}) {
      const entry = (name) => ({
        ssh: `root@${devices[name].address}`,
        key: "id",
        interface: "wlan0",
        ...perDevice[name],
      });
      const nodes = Object.fromEntries(names.map((name) => [name, entry(name)]));
      for (const [name, spare] of Object.entries(perDevice)) nodes[name] ??= spare;
      writeFileSync(path("testbed.yaml"), JSON.stringify({ knownHosts: "known_hosts", nodes, ...keys }, null, 1));
      return path("testbed.yaml");
    },
    run: (scenario, args = [], files = {}) =>
      startRun(scenario, ["--on", path("testbed.yaml"), ...args], { launch, files }),
    meshbed: (args, options) => meshbed(args, options, launch),
    /** Waits until no device runs any program of meshbed's. */
    async idle(seconds) {
      const running = () => Object.values(devices).flatMap((device) => device.programs());
      await eventually(() => running().length === 0, seconds).catch(() => expect(running()).toEqual([]));
    },
  };
  rig.testbed();
  return rig;
}

/** `unshare --time` takes whole seconds only. A time namespace is entered at the next exec or fork. */
const SHIFT_CLOCKS = `
import ctypes, os, sys
assert ctypes.CDLL(None).unshare(0x80) == 0
seconds, nanoseconds = divmod(round(float(sys.argv[1]) * 1e9), 10**9)
with open("/proc/self/timens_offsets", "w") as offsets:
    offsets.write(f"monotonic {seconds} {nanoseconds}\\nboottime {seconds + 7} {nanoseconds}\\n")
os._exit(os.spawnvp(os.P_WAIT, sys.argv[2], sys.argv[2:]))`;

const SETTINGS = `ip -o link | sed 's/qdisc [a-z_]* //'; ip -o -4 address; ip -4 route show table all; nft list ruleset
  grep -r . /proc/sys/net/ipv4/conf /proc/sys/net/ipv4/ip_forward /proc/sys/net/ipv6/conf/*/disable_ipv6`;

/** The rig made this namespace, so all that is in it descends from the rig. */
function processesIn(network) {
  return readdirSync("/proc").flatMap((name) => {
    try {
      return /^\d+$/.test(name) && readlinkSync(`/proc/${name}/ns/net`) === network ? Number(name) : [];
    } catch {
      return [];
    }
  });
}

function programOf(pid, holder) {
  try {
    const words = readFileSync(`/proc/${pid}/cmdline`, "utf8").split("\0").slice(0, -1);
    return pid === holder || words.length === 0 || /^(\S*\/)?(sshd|python3|dropbear|own-babeld)/.test(words[0])
      ? []
      : [{ pid, words }];
  } catch {
    return [];
  }
}
