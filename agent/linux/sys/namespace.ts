import { closeSync, openSync } from "node:fs";
import { check, libc } from "./libc.ts";

export const CLONE_NEWNS = 0x20000;
export const CLONE_NEWUTS = 0x4000000;
export const CLONE_NEWIPC = 0x8000000;
export const CLONE_NEWPID = 0x20000000;
export const CLONE_NEWNET = 0x40000000;
const CURRENT = "/proc/thread-self/ns/net";

let home: number | undefined;
let homeProcesses: number | undefined;

/**
 * Runs `action` with this thread in a network namespace. Sockets and devices that it opens, the sysctls that it sets
 * and the programs that it starts all belong there, so one process can serve many nodes. It must not be asynchronous.
 */
export function inNamespace<Result>(namespace: number, action: () => Result): Result {
  return away(() => check(libc.setns(namespace, CLONE_NEWNET), "enter a network namespace"), action);
}

/** A descriptor of a new network namespace, which lasts for as long as something refers to it. */
export function createNamespace(): number {
  return away(
    () => check(libc.unshare(CLONE_NEWNET), "create a network namespace"),
    () => openSync(CURRENT, "r"),
  );
}

/** Runs `action` so that a program which it starts is our child, but lives in the PID namespace at this path. */
export function startingIn<Result>(path: string, action: () => Result): Result {
  homeProcesses ??= openSync("/proc/self/ns/pid", "r");
  const namespace = openSync(path, "r");
  try {
    check(libc.setns(namespace, CLONE_NEWPID), "enter a node's process list");
    return action();
  } finally {
    closeSync(namespace);
    check(libc.setns(homeProcesses, CLONE_NEWPID), "return from a node's process list");
  }
}

function away<Result>(leave: () => void, action: () => Result): Result {
  home ??= openSync(CURRENT, "r");
  leave();
  try {
    return action();
  } finally {
    check(libc.setns(home, CLONE_NEWNET), "return from a network namespace");
  }
}
