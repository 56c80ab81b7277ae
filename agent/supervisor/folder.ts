import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { AgentConfig } from "../config.ts";
import type { Instruction } from "../telemetry/messages.ts";

/** The files in a run's folder on a device. The controller reads and writes some with plain shell commands. */
export const KEPT = {
  /** `KeeperState`, on one line. */
  state: "state.json",
  /** The keeper's process number. */
  pid: "pid",
  /** Each file in it is an `Errand`. They are done in order of their names. */
  errands: "errands",
  /** The controller makes this file to show that it is there, and the keeper removes it. */
  alive: "alive",
  /** Commands that put the device back, a JSON list on each line. */
  undo: "undo.ndjson",
  /** Every batch of telemetry, a line each from number 0. */
  spool: "spool.ndjson",
  log: "agent.log",
  hosts: "hosts",
  /** Unix sockets: the controller comes in by the door, and the agent finds its way to the broker at the other. */
  door: "door",
  broker: "broker",
} as const;

/** The TAP device by which a device takes part in an emulated medium. */
export const GUEST_INTERFACE = "meshbed0";

export interface KeeperState {
  /** It waits for a launch, then has an agent that is starting, ready or running, and at last has put all back. */
  readonly phase: "waiting" | "starting" | "ready" | "running" | "ended";
  /** Tells this boot of the device, and this network namespace in it, from any other. */
  readonly boot: string;
  /** Why it ended, if not because its run had. */
  readonly failure?: string | undefined;
  /** What could not be put back. */
  readonly leftovers: readonly string[];
}

export type Errand =
  | { readonly type: "launch"; readonly config: AgentConfig }
  | { readonly type: "tell"; readonly instruction: Instruction };

/** What an agent tells its keeper. It is done when its run has ended and its telemetry is safe. */
export type AgentNews = "ready" | "done";

export function readState(folder: string): KeeperState | undefined {
  try {
    return JSON.parse(readFileSync(join(folder, KEPT.state), "utf8")) as KeeperState;
  } catch {
    return undefined;
  }
}

/** In one step, so that a reader finds all of it or none. A disk that has filled must not end a run, or keep it from ending. */
export function writeState(folder: string, state: KeeperState): void {
  const path = join(folder, KEPT.state);
  try {
    writeFileSync(`${path}.part`, `${JSON.stringify(state)}\n`);
    renameSync(`${path}.part`, path);
  } catch (error) {
    if (state.phase === "waiting") throw error;
  }
}
