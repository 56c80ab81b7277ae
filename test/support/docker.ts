import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync, rmdirSync, symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import Docker from "dockerode";
import { afterAll, beforeAll, expect } from "vitest";
import { findProgram } from "../../controller/base/find-program.ts";
import { librariesOf } from "../../controller/testbed/hosts/docker/libraries.ts";
import { start } from "./cli.ts";
import { needing } from "./needs.ts";
import { scratch } from "./scratch.ts";
import { eventually } from "./testbed.ts";

/**
 * The engine has network, mount and PID namespaces of its own, and ends with its input. Like any machine with Docker,
 * its network forwards nothing and filters bridges. Without the CPU controller, containers keep the tests' priority.
 */
const ENGINE = `set -e
  for folder in /run /opt /etc/docker; do [ ! -d $folder ] || mount -n -t tmpfs tmpfs $folder; done
  ip link set lo up
  iptables -P FORWARD DROP
  [ ! -d /proc/sys/net/bridge ] || echo 1 > /proc/sys/net/bridge/bridge-nf-call-iptables
  umount -n /sys/fs/cgroup/cpu 2> /dev/null || :
  dockerd --config-file "$1/empty.json" --data-root "$1/data" --exec-root /run/exec --pidfile /run/pid \
    -H "unix://$1/docker.sock" --bridge none --iptables=false --ip-masq=false \
    --exec-opt native.cgroupdriver=cgroupfs --cgroup-parent "/$2" &
  read line || :`;

function removeCgroup(folder) {
  for (const entry of readdirSync(folder, { withFileTypes: true }))
    if (entry.isDirectory()) removeCgroup(join(folder, entry.name));
  rmdirSync(folder);
}

/** Starts a private Docker engine, and returns its socket and how to stop it without a trace. */
export async function startEngine() {
  let removeFolder = () => {};
  const path = scratch({ "empty.json": "{}" }, (remove) => (removeFolder = remove));
  const cgroup = basename(path());
  const flags = ["--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"];
  const engine = start("unshare", [...flags, "sh", "-c", ENGINE, "sh", path(), cgroup], { detached: true });
  let stopped: Promise<void> | undefined;
  const stop = async () => {
    engine.child.stdin.end();
    await engine.ended;
    const mounts = readFileSync("/proc/self/mounts", "utf8");
    for (const [, root] of mounts.matchAll(/^\S+ (\S+) cgroup2? /gm))
      if (existsSync(join(root, cgroup))) removeCgroup(join(root, cgroup));
    expect(mounts).not.toContain(path());
    removeFolder();
  };
  const socket = path("docker.sock");
  const result = { socket, docker: new Docker({ socketPath: socket }), stop: () => (stopped ??= stop()) };
  const failed = engine.says(/failed to start daemon.*/).then(([line]) => Promise.reject(new Error(line)));
  await Promise.race([engine.says(/API listen on/), failed]).catch(async (error) => {
    await result.stop();
    throw error;
  });
  return result;
}

/** Like `needing`, for a suite with an engine of its own, which is DOCKER_HOST. The suite is given that engine. */
export function needingDocker(programs = {}) {
  const all = {
    dockerd: "docker.io",
    docker: "docker.io",
    iptables: "iptables",
    nft: "nftables",
    ip: "iproute2",
    ...programs,
  };
  return (name, suite) =>
    needing(all, { root: true })(name, () => {
      const engine = {
        /** Every container, or those with these labels. */
        containers: (...label) => engine.docker.listContainers({ all: true, filters: { label } }),
        /** Of everything, or of what one controller's process made. */
        expectEmpty: async (controller) => {
          expect(await engine.containers(...(controller ? [`meshbed.pid=${controller.pid}`] : []))).toEqual([]);
          expect((await engine.docker.listVolumes()).Volumes ?? []).toEqual([]);
        },
        emptied: () => eventually(async () => (await engine.containers()).length === 0),
        /** Runs the docker command, and gives what it printed. */
        cli: (words, options) => execFileSync("docker", words, { encoding: "utf8", stdio: "pipe", ...options }),
      };
      const before = process.env.DOCKER_HOST;
      beforeAll(async () => {
        Object.assign(engine, await startEngine());
        process.env.DOCKER_HOST = `unix://${engine.socket}`;
      });
      afterAll(async () => {
        process.env.DOCKER_HOST = before;
        await engine.stop?.();
      });
      suite(engine);
    });
}

/** Makes an image of these local programs with their libraries, and nothing else. `changes` are Dockerfile lines. */
export async function importImage(engine, name, programs, changes = []) {
  const path = scratch({ "root/run/.keep": "", "root/var/lib/.keep": "" });
  symlinkSync("../run", path("root/var/run"));
  for (const program of programs.map(findProgram)) {
    cpSync(program, path("root/bin", basename(program)), { dereference: true });
    for (const library of await librariesOf(program)) cpSync(library, path("root", library), { dereference: true });
  }
  execFileSync("tar", ["-C", path("root"), "-cf", path("root.tar"), "."]);
  engine.cli(["import", ...changes.flatMap((change) => ["--change", change]), path("root.tar"), name]);
}
