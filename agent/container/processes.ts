import { listOf, processesWith, signal } from "../linux/sys/processes.ts";
import { RUNTIME, SESSION_VARIABLE } from "./layout.ts";

/** Whether the first process that we can see is the one that started us as a node. If so, all that we see is the node's. */
export function hasContainerToItself(): boolean {
  return process.ppid === 1 && listOf(1, "cmdline").includes(`${RUNTIME}/container.js`);
}

/** Docker has no call that signals what `exec` started, and leaves it running when its client goes. */
export function hangUp(session: string): void {
  for (const pid of processesWith(SESSION_VARIABLE, session)) signal(pid, "SIGHUP");
}
