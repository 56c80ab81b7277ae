import { spawn } from "node:child_process";
import { constants } from "node:os";
import { signal } from "../../../../agent/linux/sys/processes.ts";
import { HostError, messageOf } from "../../../base/errors.ts";
import type { Session, SessionUser, TerminalSize } from "../../parts.ts";

/** node-pty is compiled at install. Where that failed, only terminals are lost. */
export async function loadPty(): Promise<typeof import("node-pty")> {
  try {
    return await import("node-pty");
  } catch (error) {
    throw new HostError(
      `terminals need node-pty, which is not built here (${messageOf(error).split("\n")[0]}); ` +
        "install a compiler (sudo apt-get install g++ make python3), then install meshbed again",
    );
  }
}

/** Runs a program on this machine, on a terminal or on pipes. */
export async function openLocalSession(
  [program = "", ...words]: readonly string[],
  terminal: TerminalSize | undefined,
  user: SessionUser,
): Promise<Session> {
  return terminal ? onTerminal(program, words, terminal, user) : onPipes(program, words, user);
}

async function onTerminal(program: string, words: string[], size: TerminalSize, user: SessionUser): Promise<Session> {
  const options = { name: "xterm-256color", cols: size.columns, rows: size.rows, encoding: null };
  const child = (await loadPty()).spawn(program, words, options);
  let running = true;
  child.onData((data) => user.output(Buffer.from(data), "stdout"));
  child.onExit(({ exitCode, signal: killedBy }) => {
    running = false;
    user.ended(killedBy ? 128 + killedBy : exitCode);
  });
  return {
    write: (data) => running && child.write(data),
    endInput: () => running && child.write("\x04"),
    resize: ({ columns, rows }) => running && child.resize(columns, rows),
    pause: (paused) => (paused ? child.pause() : child.resume()),
    kill: () => running && signal(-child.pid, "SIGHUP"),
  };
}

function onPipes(program: string, words: string[], user: SessionUser): Session {
  const child = spawn(program, words, { detached: true });
  let running = true;
  child.stdin.on("error", () => {});
  child.stdout.on("data", (data) => user.output(data, "stdout"));
  child.stderr.on("data", (data) => user.output(data, "stderr"));
  child.on("error", (error) => user.output(Buffer.from(`${error.message}\n`), "stderr"));
  child.on("close", (code, killedBy) => {
    running = false;
    user.ended(killedBy ? 128 + constants.signals[killedBy] : code !== null && code >= 0 ? code : 127);
  });
  return {
    write: (data) => child.stdin.write(data),
    endInput: () => child.stdin.end(),
    resize: () => {},
    pause(paused) {
      for (const stream of [child.stdout, child.stderr]) paused ? stream.pause() : stream.resume();
    },
    kill: () => running && child.pid !== undefined && signal(-child.pid, "SIGHUP"),
  };
}
