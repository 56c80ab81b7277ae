import { readFileSync } from "node:fs";
import { join } from "node:path";
import { destination, type Logger, pino } from "pino";

/** The controller's log in a run folder, and how to close it. */
export function openLog(logs: string): { log: Logger; close(): void } {
  const output = destination({ dest: join(logs, "controller.log"), sync: true, maxLength: 2 ** 20 });
  // A full disk may cost the log, but not the run.
  output.on("error", () => {});
  const log = pino({ base: null }, output);
  return {
    log,
    close() {
      log.level = "silent";
      output.destroy();
    },
  };
}

/** The log file of one node's agent. Its name is safe whatever the node is called. */
export function agentLogOf(logs: string, name: string): string {
  return join(logs, `agent-${encodeURIComponent(name).slice(0, 200)}.log`);
}

/** Says that a process died, with the path of its log and the last lines in it. */
export function describeDeath(who: string, how: string, log: string): string {
  const lines = lastLines(log).map((line) => `\n    ${line}`);
  return `${who} died (${how}); its log is ${log}${lines.join("")}`;
}

function lastLines(path: string): string[] {
  try {
    return readFileSync(path, "utf8").split("\n").filter(Boolean).slice(-8).flatMap(readable).slice(-12);
  } catch {
    return [];
  }
}

/** The message of a line from pino, and any other line as it is. */
function readable(line: string): string[] {
  try {
    const { msg, err } = JSON.parse(line) as { msg: string; err?: { stack: string } };
    return (err?.stack ?? msg).replaceAll(/data:text\/javascript;base64,[\w+/=]+/g, "(module)").split("\n", 5);
  } catch {
    return [line.slice(0, 300)];
  }
}
