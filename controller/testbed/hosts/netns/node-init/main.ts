/**
 * Gives nodes their own mounts, host name, IPC and process list. For each it leaves a first process behind, which holds
 * those namespaces until the run ends. It runs inside the run's namespaces, and is a program of its own because the
 * work would hold up the medium or an agent.
 */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, symlinkSync } from "node:fs";
import { text } from "node:stream/consumers";
import { check, libc } from "../../../../../agent/linux/sys/libc.ts";
import {
  CLONE_NEWIPC,
  CLONE_NEWNET,
  CLONE_NEWNS,
  CLONE_NEWPID,
  CLONE_NEWUTS,
} from "../../../../../agent/linux/sys/namespace.ts";
import { messageOf } from "../../../../base/errors.ts";
import { NodeFileSystem } from "./file-system.ts";
import type { NodeLayout } from "./layout.ts";

/**
 * A first process must collect the orphans that end. The shell does so whenever SIGCHLD interrupts its `read`, which
 * never ends otherwise: the shell itself holds the other end of the pipe.
 */
const INIT = "trap '' INT; trap : CHLD; exec >&- 2>&-; while :; do read -r _; jobs; done";
const LONGEST_HOST_NAME = 64;

const endless = new Int32Array(2);
check(libc.pipe(endless), "open a pipe");
const home = { mnt: openSync("/proc/self/ns/mnt", "r"), pid: openSync("/proc/self/ns/pid", "r") };

async function start(node: NodeLayout): Promise<void> {
  const network = openSync(node.network, "r");
  check(libc.setns(network, CLONE_NEWNET), "enter the node's network");
  closeSync(network);
  let child: ReturnType<typeof spawn>;
  try {
    check(libc.unshare(CLONE_NEWNS | CLONE_NEWUTS | CLONE_NEWIPC), "create the node's namespaces");
    const name = Buffer.from(node.name).subarray(0, LONGEST_HOST_NAME);
    check(libc.sethostname(name, name.length), "set the host name");
    new NodeFileSystem(node).arrange();
    check(libc.unshare(CLONE_NEWPID), "create the node's process list");
    const stdio = [endless[0], "ignore", "pipe", endless[1]] as const;
    child = spawn("unshare", ["--mount-proc", "sh", "-c", INIT], { stdio: [...stdio], detached: true });
  } finally {
    check(libc.setns(home.pid, CLONE_NEWPID), "return to the run's process list");
    check(libc.setns(home.mnt, CLONE_NEWNS), "return to the run's mounts");
  }
  await once(child, "spawn");
  // It closes its output once it is ready.
  const complaint = child.stderr && (await text(child.stderr)).trim();
  if (complaint) throw new Error(complaint);
  symlinkSync(`/proc/${child.pid}`, node.init);
}

for (const node of JSON.parse(await text(process.stdin)) as NodeLayout[]) {
  await start(node).catch((error) => {
    process.stderr.write(`the files of ${node.name} cannot be set up: ${messageOf(error)}\n`);
    libc.exit(1);
  });
}
libc.exit(0);
