import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { AgentConfig } from "../config.ts";
import type { Instruction } from "../telemetry/messages.ts";

/**
 * The files in a run's folder on a device. The controller reads and writes some with plain shell commands. The names on
 * the disk never change, since a run that an earlier release started must still be collected.
 */
export const DEVICE_FILES = {
  /** `SupervisorState`, on one line. */
  state: "state.json",
  /** The supervisor's process number. */
  pid: "pid",
  /** Each file in it is a `SupervisorRequest`. They are done in order of their names. */
  requests: "errands",
  /** The controller makes this file to show that it is there, and the supervisor removes it. */
  alive: "alive",
  /** Commands that restore the device, a JSON list on each line. */
  undo: "undo.ndjson",
  /** Every batch of telemetry, a line each from number 0. */
  spool: "spool.ndjson",
  log: "agent.log",
  hosts: "hosts",
  /** The node's own folder, for its programs. */
  node: "node",
  /** A routing daemon's /run and /var/lib. */
  run: "run",
  lib: "lib",
  /** Unix sockets: one for the controller's tunnel, and one that leads the agent to the broker. */
  tunnel: "door",
  broker: "broker",
} as const;

/** The TAP device by which a device takes part in an emulated medium. */
export const REMOTE_INTERFACE = "meshbed0";

export interface SupervisorState {
  /** It waits for a launch, then has an agent that is starting, ready or running, and at last has restored the device. */
  readonly phase: "waiting" | "starting" | "ready" | "running" | "ended";
  /** Tells this boot of the device, and this network namespace in it, from any other. */
  readonly boot: string;
  /** Why it ended, if not because its run had. */
  readonly failure?: string | undefined;
  /** What could not be restored. */
  readonly leftovers: readonly string[];
}

export type SupervisorRequest =
  | { readonly type: "launch"; readonly config: AgentConfig }
  | { readonly type: "tell"; readonly instruction: Instruction };

/** What an agent tells its supervisor. It is done when its run has ended and its telemetry is safe. */
export type AgentNews = "ready" | "done";

export function readState(folder: string): SupervisorState | undefined {
  try {
    return JSON.parse(readFileSync(join(folder, DEVICE_FILES.state), "utf8")) as SupervisorState;
  } catch {
    return undefined;
  }
}

/** In one step, so that a reader finds all of it or none. A disk that has filled must not end a run, or keep it from ending. */
export function writeState(folder: string, state: SupervisorState): void {
  const path = join(folder, DEVICE_FILES.state);
  try {
    writeFileSync(`${path}.part`, `${JSON.stringify(state)}\n`);
    renameSync(`${path}.part`, path);
  } catch (error) {
    if (state.phase === "waiting") throw error;
  }
}
