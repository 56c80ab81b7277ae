import { readFileSync, readlinkSync } from "node:fs";
import { thisProcess } from "../../lifecycle/registry.ts";

/** All that meshbed makes in an engine is labelled, and is found again only by these labels. */
export const Label = {
  run: "meshbed.run",
  /** A node's name. The hub has none. */
  node: "meshbed.node",
  user: "meshbed.user",
  /** The controller's process, its start time, and where that number means something. */
  pid: "meshbed.pid",
  started: "meshbed.started",
  place: "meshbed.place",
  /** On a cached node image: the hash of its content. */
  image: "meshbed.image",
} as const;

export function thisUser(): string {
  return String(process.getuid?.() ?? "");
}

/** This boot of this machine, and this PID namespace. */
export function thisPlace(): string {
  if (process.platform !== "linux") return "";
  return `${readFileSync("/proc/sys/kernel/random/boot_id", "utf8").trim()} ${readlinkSync("/proc/self/ns/pid")}`;
}

export function labelsOfRun(id: string): Record<string, string> {
  const { pid, started } = thisProcess();
  return {
    [Label.run]: id,
    [Label.user]: thisUser(),
    [Label.pid]: String(pid),
    [Label.started]: started,
    [Label.place]: thisPlace(),
  };
}
