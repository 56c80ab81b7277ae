import type { WebSocket } from "ws";
import * as z from "zod";
import { messageOf } from "../../base/errors.ts";
import type { LiveMesh } from "../../run/options.ts";
import type { Session } from "../../testbed/parts.ts";
import { jsonOf } from "./requests.ts";

/** The program is held back while this much of its output waits for the browser. */
const BACKLOG_BYTES = 1 << 18;

const cells = z.coerce.number().int().min(1).max(1000);
const SIZE = z.object({ columns: cells, rows: cells });

/**
 * Joins a socket to a shell on a node. Binary messages are the terminal's bytes. A text message is a new size coming
 * in, and going out it is why the terminal ended. Resolves to whether the shell started.
 */
export async function joinTerminal(socket: WebSocket, mesh: LiveMesh, node: number, size: unknown): Promise<boolean> {
  let session: Session | undefined;
  let paused = false;
  const pace = (): void => {
    const isBehind = socket.readyState === socket.OPEN && socket.bufferedAmount > BACKLOG_BYTES;
    if (isBehind !== paused) session?.pause(isBehind);
    paused = isBehind;
  };
  socket.pause();
  try {
    session = await mesh.open(node, [], SIZE.safeParse(size).data ?? { columns: 80, rows: 24 }, {
      output(data) {
        socket.send(data, pace);
        pace();
      },
      ended: (exit) =>
        endTerminal(socket, exit > 128 ? "the shell was stopped" : `the shell ended with status ${exit}`),
    });
  } catch (error) {
    socket.resume();
    endTerminal(socket, messageOf(error));
    return false;
  }
  const shell = session;
  socket.on("message", (data: Buffer, isBinary) => {
    const resized = isBinary ? undefined : SIZE.safeParse(jsonOf(data.toString())).data;
    if (isBinary) shell.write(data);
    else if (resized) shell.resize(resized);
  });
  const hangUp = (): void => {
    pace();
    shell.kill();
  };
  if (socket.readyState === socket.CLOSED) hangUp();
  else socket.on("close", hangUp).resume();
  return true;
}

export function endTerminal(socket: WebSocket, why: string): void {
  socket.send(why);
  socket.close();
}
