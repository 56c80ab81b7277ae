import { once } from "node:events";
import { connect } from "node:net";
import { join, resolve } from "node:path";
import { HostError, InputError } from "../../base/errors.ts";
import { connectPeers } from "../fabric/rpc.ts";
import type { NodeHost, Session, SessionUser, TerminalSize } from "../parts.ts";
import { listen } from "../telemetry/broker.ts";
import { isAlive, type RunEntry, registeredRuns } from "./registry.ts";

/** `meshbed shell` and `exec` reach a live run's nodes through a socket in its scratch folder. Data goes as base64. */

export function controlSocketOf(scratch: string): string {
  return join(scratch, "control.sock");
}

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

/** Returns how to stop serving. A program is hung up on when its user leaves. */
export function serveSessions(scratch: string, open: NodeHost["open"]): Promise<() => void> {
  return listen(controlSocketOf(scratch), (connection) => {
    let session: Session | undefined;
    const user: SessionUser = {
      output(data, stream) {
        remote.output(data.toString("base64"), stream).catch(() => {});
        if (connection.writableNeedDrain) session?.pause(true);
      },
      ended: (exit) => void remote.ended(exit).catch(() => {}),
    };
    const methods: RunSide = {
      async open(node, command, terminal) {
        session = await open(node, command, terminal ?? undefined, user);
        void closed.then(() => session?.kill());
      },
      write: (data) => void session?.write(Buffer.from(data, "base64")),
      endInput: () => void session?.endInput(),
      resize: (size) => void session?.resize(size),
    };
    const { remote, closed } = connectPeers<UserSide>(connection, connection, methods);
    connection.on("drain", () => session?.pause(false));
  });
}

/** The live run that has this node. `which` is a run's id or folder, for when several have. */
export function findNode(name: string, which: string | undefined): { run: RunEntry; node: number } {
  const live = registeredRuns().filter(isAlive);
  const list = (runs: RunEntry[]): string => runs.map((run) => `\n  ${run.id}  ${run.folder}`).join("");
  if (live.length === 0) throw new HostError("no run is live: start one with `meshbed run SCENARIO --keep`");
  const chosen = live.filter((run) => which === undefined || run.id === which || run.folder === resolve(which));
  if (chosen.length === 0) throw new InputError(`no live run is "${which}"; these are live:${list(live)}`);
  const indexIn = ({ nodes }: RunEntry): number => nodes.indexOf(nodes.includes(name) ? name : `n${name}`);
  const [run, ...others] = chosen.filter((candidate) => indexIn(candidate) >= 0);
  if (!run) {
    const names = [...new Set(chosen.flatMap(({ nodes }) => nodes))];
    const some = names.slice(0, 20).join(", ") + (names.length > 20 ? ", …" : "");
    throw new InputError(`no live run has a node "${name}"; the nodes are ${some}`);
  }
  if (others.length > 0) {
    throw new InputError(`several live runs have a node "${name}"; choose one with --run:${list([run, ...others])}`);
  }
  return { run, node: indexIn(run) };
}

/** Starts a program on a node of another process's run. `exit` fails if the run ends first. */
export async function openRemoteSession(
  { run, node }: { run: RunEntry; node: number },
  command: readonly string[],
  terminal: TerminalSize | undefined,
  output: SessionUser["output"],
): Promise<Pick<Session, "write" | "endInput" | "resize"> & { exit: Promise<number> }> {
  const connection = connect(controlSocketOf(run.scratch));
  await once(connection, "connect").catch(() => {
    throw new HostError(`the run in ${run.folder} is still starting, or is ending`);
  });
  let status: number | undefined;
  const methods: UserSide = {
    output: (data, stream) => output(Buffer.from(data, "base64"), stream),
    ended(exit) {
      status = exit;
      connection.destroy();
    },
  };
  const { remote, closed } = connectPeers<RunSide>(connection, connection, methods);
  await remote.open(node, command, terminal ?? null).catch((error: Error) => {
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
