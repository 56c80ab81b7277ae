import { once } from "node:events";
import { connect } from "node:net";
import { messageOf } from "../../../base/errors.ts";
import { isAlive, type RunEntry, registeredRuns, unregister } from "../../lifecycle/registry.ts";
import { complaintOf, findEngine, removeContainer } from "./engine.ts";
import { deadRunsIn } from "./leftovers.ts";
import { sharedFiles } from "./options.ts";

export interface Leftover {
  readonly run: string;
  readonly kind: "container" | "folder";
  readonly name: string;
}

export interface Cleaning {
  readonly removed: readonly Leftover[];
  /** What could not be looked at or removed, and why. */
  readonly failures: readonly string[];
}

/** Removes the containers and scratch folders of this user's dead runs. With `dryRun`, only lists them. */
export async function cleanUp({ dryRun = false } = {}): Promise<Cleaning> {
  const removed: Leftover[] = [];
  const failures: string[] = [];
  const remove = async (leftover: Leftover, action: () => void | Promise<void>): Promise<void> => {
    try {
      if (!dryRun) await action();
      removed.push(leftover);
    } catch (error) {
      failures.push(`could not remove the ${leftover.kind} ${leftover.name}: ${complaintOf(error)}`);
    }
  };

  const engine = await findEngine();
  if ("why" in engine) {
    if (engine.expected) failures.push(`could not look for containers: ${engine.why}`);
  } else {
    try {
      for (const [run, containers] of await deadRunsIn(engine)) {
        for (const { Id, Names } of containers) {
          const name = Names[0]?.slice(1) ?? Id;
          await remove({ run, kind: "container", name }, () => removeContainer(engine.docker.getContainer(Id)));
        }
      }
    } catch (error) {
      failures.push(`could not look for containers: ${messageOf(error)}`);
    }
  }

  for (const entry of registeredRuns()) {
    if (isAlive(entry) || (await isServed(entry))) continue;
    await remove({ run: entry.id, kind: "folder", name: entry.scratch }, () => unregister(entry));
  }
  return { removed, failures };
}

/** A controller in a container that shares this folder is alive under a process number that means nothing here. */
async function isServed(entry: RunEntry): Promise<boolean> {
  const connection = connect(sharedFiles(entry).broker);
  try {
    await once(connection, "connect");
    return true;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EAGAIN";
  } finally {
    connection.destroy();
  }
}
