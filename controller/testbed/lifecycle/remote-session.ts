import { HostError } from "../../base/errors.ts";
import { connectPeers } from "../fabric/rpc.ts";
import type { NodeHost, Session, SessionUser, TerminalSize } from "../parts.ts";
import { type Steerable, steeringCalls } from "../steering/remote.ts";
import { listen } from "../telemetry/broker.ts";
import { connectToRun, controlSocketOf, indexIn } from "./find-run.ts";

/** `meshbed shell`, `exec` and `send` reach a live run through a socket in its scratch folder. Data goes as base64. */

interface RunSide {
  open(node: number, command: readonly string[], terminal: TerminalSize | null): Promise<void>;
  write(data: string): void;
  endInput(): void;
  resize(size: TerminalSize): void;
}

interface UserSide {
  output(data: string, stream: "stdout" | "stderr"): void;
  ended(exit: number): void;
}

export interface ServedMesh extends Steerable {
  readonly open: NodeHost["open"];
  /** Whether the run has ended, and its nodes have stopped. */
  readonly isDown: boolean;
}

/** Returns how to stop serving. A program is hung up on when its user leaves. */
export function serveSessions(scratch: string, mesh: ServedMesh): Promise<() => void> {
  return listen(controlSocketOf(scratch), (connection) => {
    let session: Session | undefined;
    const user: SessionUser = {
      output(data, stream) {
        remote.output(data.toString("base64"), stream).catch(() => {});
        if (connection.writableNeedDrain) session?.pause(true);
      },
      // A program that went with its run has no status of its own.
      ended: (exit) => void (mesh.isDown ? connection.end() : remote.ended(exit).catch(() => {})),
    };
    const methods: RunSide = {
      async open(node, command, terminal) {
        session = await mesh.open(node, command, terminal ?? undefined, user);
        void closed.then(() => session?.kill());
      },
      write: (data) => void session?.write(Buffer.from(data, "base64")),
      endInput: () => void session?.endInput(),
      resize: (size) => void session?.resize(size),
    };
    const { remote, closed } = connectPeers<UserSide>(connection, connection, { ...methods, ...steeringCalls(mesh) });
    connection.on("drain", () => session?.pause(false));
  });
}

/** Starts a program on a node of another process's run. `exit` fails if the run ends first. */
export async function openRemoteSession(
  { node: name, run: which }: { node: string; run: string | undefined },
  command: readonly string[],
  terminal: TerminalSize | undefined,
  output: SessionUser["output"],
): Promise<Pick<Session, "write" | "endInput" | "resize"> & { exit: Promise<number> }> {
  const { run, connection } = await connectToRun(which, name);
  let status: number | undefined;
  const methods: UserSide = {
    output: (data, stream) => output(Buffer.from(data, "base64"), stream),
    ended(exit) {
      status = exit;
      connection.destroy();
    },
  };
  const { remote, closed } = connectPeers<RunSide>(connection, connection, methods);
  await remote.open(indexIn(run, name), command, terminal ?? null).catch((error: Error) => {
    connection.destroy();
    throw new HostError(error.message);
  });
  // A call can fail only because the connection has closed, which `exit` reports.
  const ignore = (): void => {};
  return {
    write: (data) => void remote.write(data.toString("base64")).catch(ignore),
    endInput: () => void remote.endInput().catch(ignore),
    resize: (size) => void remote.resize(size).catch(ignore),
    exit: closed.then(() => status ?? Promise.reject(new HostError("the run has ended"))),
  };
}
