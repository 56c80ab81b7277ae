import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { HostError, InputError } from "../../base/errors.ts";
import { isAlive, type RunEntry, registeredRuns } from "./registry.ts";

/** How long a run that a script has just started in the background may take to show itself. */
const APPEARANCE_MS = 3000;
const POLL_MS = 50;

/** The socket by which other processes reach a live run. */
export function controlSocketOf(scratch: string): string {
  return join(scratch, "control.sock");
}

/**
 * Connects to the live run that `which` names by its id or folder, or to the only one. With `node`, only the runs that
 * have that node count. It waits for a run that is starting.
 */
export async function connectToRun(
  which: string | undefined,
  node?: string,
): Promise<{ run: RunEntry; connection: Socket }> {
  const run = await awaitRun(which, node);
  for (;;) {
    const connection = connect(controlSocketOf(run.scratch));
    const isConnected = await once(connection, "connect").then(Boolean, () => false);
    if (isConnected) return { run, connection };
    if (!registeredRuns().some((other) => other.id === run.id && isAlive(other)))
      throw new HostError(`the run in ${run.folder} has ended`);
    await sleep(POLL_MS);
  }
}

export function indexIn({ nodes }: RunEntry, name: string): number {
  return nodes.indexOf(nodes.includes(name) ? name : `n${name}`);
}

async function awaitRun(which: string | undefined, node: string | undefined): Promise<RunEntry> {
  const isNamed = (run: RunEntry): boolean => which === undefined || run.id === which || run.folder === resolve(which);
  const fits = (run: RunEntry): boolean => isNamed(run) && (node === undefined || indexIn(run, node) >= 0);
  for (let deadline = performance.now() + APPEARANCE_MS; ; await sleep(POLL_MS)) {
    const all = registeredRuns().filter(isAlive);
    const live = all.filter(({ isPreparing }) => !isPreparing);
    const [run, ...others] = live.filter(fits);
    if (run && others.length === 0) return run;
    if (run) {
      const several = node === undefined ? "several runs are live" : `several live runs have a node "${node}"`;
      throw new InputError(`${several}; choose one with --run:${listOf([run, ...others])}`);
    }
    if (all.some((one) => one.isPreparing && isNamed(one))) deadline = performance.now() + APPEARANCE_MS;
    else if (performance.now() > deadline || (which !== undefined && live.some(isNamed)))
      throw whyNone(live, live.filter(isNamed), which, node);
  }
}

function whyNone(live: RunEntry[], named: RunEntry[], which: string | undefined, node: string | undefined): Error {
  if (live.length === 0) return new HostError("no run is live: start one with `meshbed run SCENARIO --keep`");
  if (named.length === 0) return new InputError(`no live run is "${which}"; these are live:${listOf(live)}`);
  const names = [...new Set(named.flatMap(({ nodes }) => nodes))];
  const some = names.slice(0, 20).join(", ") + (names.length > 20 ? ", …" : "");
  return new InputError(`no live run has a node "${node}"; the nodes are ${some}`);
}

function listOf(runs: readonly RunEntry[]): string {
  return runs.map((run) => `\n  ${run.id}  ${run.folder}`).join("");
}
