import { Console } from "node:console";

/** What a user's protocol prints must not end up in the JSON on standard output. */
export function divertConsole(): void {
  globalThis.console = new Console(process.stderr);
}
