import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, readlinkSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { commandText } from "../config.ts";
import { processesWith, signal } from "../linux/sys/processes.ts";
import { DEVICE_FILES, readState, type SupervisorState, writeState } from "./folder.ts";
import { UNDO_VARIABLE } from "./undo.ts";

const COMMAND_MS = 30_000;

export function thisBoot(): string {
  return `${readFileSync("/proc/sys/kernel/random/boot_id", "utf8").trim()} ${readlinkSync("/proc/self/ns/net")}`;
}

/** Ends what the agent left running, then runs the undo list from its end. Returns what failed. */
export function restore(folder: string): string[] {
  const list = join(folder, DEVICE_FILES.undo);
  for (const pid of processesWith(UNDO_VARIABLE, list)) signal(pid, "SIGKILL");
  const lines = existsSync(list) ? readFileSync(list, "utf8").split("\n").slice(0, -1) : [];
  const failures: string[] = [];
  for (let line = lines.pop(); line !== undefined; line = lines.pop()) {
    const failure = attempt(line);
    if (failure) failures.push(failure);
    // So that no command runs twice, if this is cut short and begun again.
    truncateSync(list, Buffer.byteLength(lines.map((kept) => `${kept}\n`).join("")));
  }
  return failures;
}

/** Does what a supervisor that has gone left undone. A restart of the device has done it already. */
export function settleFor(folder: string): SupervisorState | undefined {
  const state = readState(folder);
  if (!state) return undefined;
  const restarted = state.boot !== thisBoot();
  const leftovers = [...state.leftovers, ...(restarted ? [] : restore(folder))];
  const failure =
    state.phase === "ended" ? state.failure : restarted ? "the device restarted" : "its supervisor was killed";
  const settled: SupervisorState = { ...state, phase: "ended", failure, leftovers };
  if (state.phase !== "ended" || leftovers.length > state.leftovers.length) writeState(folder, settled);
  return settled;
}

function attempt(line: string): string | undefined {
  try {
    const command = JSON.parse(line) as string[];
    const [program = "", ...words] = command;
    const { status, error, stderr } = spawnSync(program, words, { encoding: "utf8", timeout: COMMAND_MS });
    if (status === 0) return undefined;
    return `${commandText(command)} failed: ${error?.message ?? (stderr.trim() || `exit status ${status}`)}`;
  } catch {
    return `a damaged line of the undo list was passed over: ${line}`;
  }
}
