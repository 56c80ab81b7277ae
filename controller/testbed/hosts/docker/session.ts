import { randomUUID } from "node:crypto";
import { Writable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import type Docker from "dockerode";
import { SESSION_VARIABLE } from "../../../../agent/container/layout.ts";
import type { Session, SessionUser, TerminalSize } from "../../parts.ts";
import type { Runtime } from "./runtime.ts";

/** The status of a program that went with its container. */
const KILLED = 137;

export interface Place {
  readonly container: Docker.Container;
  readonly runtime: Runtime;
  /** Variables to lay over the container's own. */
  readonly env: readonly string[];
}

/** Runs a program in a container, on a terminal of the engine's or on pipes. */
export async function openContainerSession(
  { container, runtime, env }: Place,
  command: readonly string[],
  terminal: TerminalSize | undefined,
  user: SessionUser,
): Promise<Session> {
  const id = randomUUID();
  const Tty = terminal !== undefined;
  const exec = await container.exec({
    Cmd: [...command],
    Env: [...env, `${SESSION_VARIABLE}=${id}`, ...(Tty ? ["TERM=xterm-256color"] : [])],
    Tty,
    // Engines before 23 ignore this, and are told a moment after the start.
    ConsoleSize: terminal && [terminal.rows, terminal.columns],
    AttachStdin: true,
    AttachStdout: true,
    AttachStderr: true,
  });
  const stream = await exec.start({ hijack: true, stdin: true, Tty });
  // It fails only once the program has ended.
  const resize = ({ columns, rows }: TerminalSize): Promise<unknown> =>
    exec.resize({ w: columns, h: rows }).catch(() => {});
  const sink = (name: "stdout" | "stderr"): Writable =>
    new Writable({
      write(data: Buffer, _encoding, done) {
        user.output(data, name);
        done();
      },
    });
  let running = true;
  stream.on("error", () => {}).on("end", () => stream.destroy());
  stream.on("close", () => {
    running = false;
    void exitOf(exec).then((exit) => user.ended(exit));
  });
  if (terminal) await resize(terminal);
  if (terminal) stream.pipe(sink("stdout"));
  else container.modem.demuxStream(stream, sink("stdout"), sink("stderr"));
  return {
    write: (data) => void stream.write(data),
    endInput: () => void (Tty ? stream.write("\x04") : stream.end()),
    resize: (size) => void (Tty && resize(size)),
    pause: (paused) => void (paused ? stream.pause() : stream.resume()),
    kill() {
      if (!running) return;
      stream.resume();
      container
        .exec({ Cmd: [...runtime.start("container"), "hang-up", id] })
        .then((hangUp) => hangUp.start({ Detach: true }))
        .then((answer) => answer.resume())
        .catch(() => stream.destroy());
    },
  };
}

/** A program's output may end before the engine knows its status. */
async function exitOf(exec: Docker.Exec): Promise<number> {
  try {
    for (;;) {
      const { Running, ExitCode } = await exec.inspect();
      if (!Running) return ExitCode ?? KILLED;
      await sleep(50);
    }
  } catch {
    return KILLED;
  }
}
