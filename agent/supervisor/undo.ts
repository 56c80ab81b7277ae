import { appendFileSync } from "node:fs";

/** On a device, the supervisor names its list of commands to the agent in this variable. */
export const UNDO_VARIABLE = "MESHBED_UNDO";

export function isOnDevice(): boolean {
  return process.env[UNDO_VARIABLE] !== undefined;
}

export function undoLine(command: readonly string[]): string {
  return `${JSON.stringify(command)}\n`;
}

/**
 * Has a device run a command once its agent has ended, however it ends. The last to be asked for runs first. Ask before
 * making the change that it undoes. A virtual node has nothing to restore.
 */
export function undoLater(command: readonly string[]): void {
  const list = process.env[UNDO_VARIABLE];
  if (list) appendFileSync(list, undoLine(command));
}
