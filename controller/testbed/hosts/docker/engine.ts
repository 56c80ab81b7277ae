import { release } from "node:os";
import Docker from "dockerode";
import { HostError, messageOf } from "../../../base/errors.ts";
import type { Obstacle } from "../netns/isolation.ts";

export interface Engine {
  readonly docker: Docker;
  /** For messages. */
  readonly address: string;
  readonly facts: Facts;
}

/** What `docker info` says. */
interface Facts {
  readonly ServerVersion: string;
  readonly KernelVersion: string;
  readonly OperatingSystem: string;
  readonly SystemTime: string;
  readonly SecurityOptions?: readonly string[] | null;
}

export interface NoEngine extends Obstacle {
  /** Whether the user has named one. Otherwise it may well be that they never use Docker. */
  readonly expected: boolean;
}

const ANSWER_MS = 15_000;
const REMOVAL_MS = 60_000;
const USUAL_SOCKET = "/var/run/docker.sock";

export const SHARED_FILES_REMEDY =
  "run meshbed on the engine's own machine. If meshbed is itself in a container, " +
  "set TMPDIR to a folder that is mounted at the same path as on that machine";

/** The engine that DOCKER_HOST names, or the local one. */
export async function findEngine(): Promise<Engine | NoEngine> {
  const named = process.env.DOCKER_HOST || undefined;
  const address = named ?? `unix://${USUAL_SOCKET}`;
  try {
    const docker = new Docker(named ? {} : { socketPath: USUAL_SOCKET });
    // The declarations lack this option.
    const info = docker.info.bind(docker) as unknown as (options: { abortSignal: AbortSignal }) => Promise<Facts>;
    const facts = await info({ abortSignal: AbortSignal.timeout(ANSWER_MS) });
    if (!facts.ServerVersion) throw new Error("something else answers there");
    return { docker, address, facts };
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const expected = named !== undefined;
    if (code === "EACCES") {
      const remedy = "sudo usermod -aG docker $USER, and log in again";
      return { why: `this user may not use the Docker engine at ${address}`, remedy, expected };
    }
    const cause = code === "ABORT_ERR" ? `nothing in ${ANSWER_MS / 1000} s` : complaintOf(error);
    return {
      why: `no Docker engine answers at ${address} (${cause})`,
      remedy: "install Docker or start it, or set DOCKER_HOST to its address",
      expected,
    };
  }
}

/** Containers reach the controller by Unix sockets and keep time by its monotonic clock, so they need its kernel. */
export function whyUnfit({ address, facts }: Pick<Engine, "address" | "facts">): Obstacle | undefined {
  if (process.platform !== "linux" || facts.KernelVersion !== release()) {
    return {
      why:
        `the Docker engine at ${address} is on another machine or in a virtual one ` +
        `(${facts.OperatingSystem}, kernel ${facts.KernelVersion}), so its containers cannot see meshbed's sockets`,
      remedy: "run meshbed on the engine's own machine, or all in one container there (see docs/docker.md)",
    };
  }
  if (facts.SecurityOptions?.includes("name=userns")) {
    return {
      why: `the Docker engine at ${address} remaps users, so its containers cannot open meshbed's sockets`,
      remedy: "use an engine without userns-remap, or --on netns",
    };
  }
  return undefined;
}

export async function requireEngine(): Promise<Engine> {
  const found = await findEngine();
  if ("why" in found) throw refusal(found);
  const obstacle = whyUnfit(found);
  if (obstacle) throw refusal(obstacle);
  return found;
}

export function refusal({ why, remedy }: Obstacle): HostError {
  return new HostError(`nodes cannot run in containers here: ${why}. To mend it: ${remedy}.`);
}

/** The engine's own words, without the client's guess at what its status means. */
export function complaintOf(error: unknown): string {
  return messageOf(error)
    .replace(/^\(HTTP code \d+\) .*? - /, "")
    .trim();
}

export function statusOf(error: unknown): number | undefined {
  return (error as { statusCode?: number }).statusCode;
}

/** Undefined where the engine has no such thing. */
export async function unlessMissing<Result>(call: Promise<Result>): Promise<Result | undefined> {
  try {
    return await call;
  } catch (error) {
    if (statusOf(error) === 404) return undefined;
    throw error;
  }
}

/** Kills and removes a container with its anonymous volumes. It may be removing itself already. */
export async function removeContainer(container: Docker.Container): Promise<void> {
  const abortSignal = AbortSignal.timeout(REMOVAL_MS);
  const forcibly = { force: true, v: true, abortSignal };
  try {
    await unlessMissing(container.remove(forcibly));
  } catch (error) {
    if (statusOf(error) !== 409) throw error;
    await unlessMissing(container.wait({ condition: "removed", abortSignal }));
  }
}
