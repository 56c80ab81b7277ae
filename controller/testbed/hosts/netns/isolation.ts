import { spawnSync } from "node:child_process";
import { accessSync, constants, existsSync, readFileSync } from "node:fs";

/** How this user can have private mount, PID and network namespaces. */
export interface Isolation {
  /** Words that run a program as the first process in them. */
  readonly unshare: readonly string[];
  /** Whether they lie inside a user namespace, where the user is root. */
  readonly userNamespace: boolean;
}

export interface Obstacle {
  readonly why: string;
  readonly remedy: string;
}

const PRIVATE = ["--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"];

export const ROOT_ISOLATION: Isolation = { unshare: ["unshare", ...PRIVATE], userNamespace: false };

/** Tries it, rather than guess from the distribution. */
export function findIsolation(): Isolation | Obstacle {
  if (process.platform !== "linux") {
    return {
      why: `network namespaces need Linux, and this is ${process.platform}`,
      remedy: "run meshbed on Linux: a virtual machine or WSL 2 will do",
    };
  }
  let refusal = "";
  // Root does without a user namespace where it can, so that programs on nodes may change user.
  for (const userNamespace of process.getuid?.() === 0 ? [false, true] : [true]) {
    const flags = userNamespace ? ["--user", "--map-root-user", ...PRIVATE] : PRIVATE;
    const { status, error, stderr } = spawnSync("unshare", [...flags, "true"], { encoding: "utf8" });
    if (error) return { why: "the program unshare was not found", remedy: "sudo apt-get install util-linux" };
    if (status === 0) return tunObstacle() ?? { unshare: ["unshare", ...flags], userNamespace };
    refusal = stderr.trim();
  }
  return { why: `this user may not create namespaces (${refusal})`, remedy: namespaceRemedy() };
}

function tunObstacle(): Obstacle | undefined {
  if (!existsSync("/dev/net/tun")) {
    return { why: "there is no /dev/net/tun", remedy: "sudo modprobe tun; give a container --device /dev/net/tun" };
  }
  try {
    accessSync("/dev/net/tun", constants.R_OK | constants.W_OK);
    return undefined;
  } catch {
    return { why: "this user may not open /dev/net/tun", remedy: "sudo chmod 0666 /dev/net/tun, its usual mode" };
  }
}

function namespaceRemedy(): string {
  const switches = [
    ["kernel/apparmor_restrict_unprivileged_userns", "1", "0"],
    ["kernel/unprivileged_userns_clone", "0", "1"],
    ["user/max_user_namespaces", "0", "15000"],
  ];
  const off = switches.find(([path, forbidding]) => {
    return existsSync(`/proc/sys/${path}`) && readFileSync(`/proc/sys/${path}`, "utf8").trim() === forbidding;
  });
  if (off) return `sudo sysctl ${off[0]?.replace("/", ".")}=${off[2]}, or run as root`;
  return "run as root; inside a container, it must have been started with the right to create namespaces";
}
