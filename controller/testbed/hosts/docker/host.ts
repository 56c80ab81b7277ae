import { chmodSync, rmdirSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { dirname, join } from "node:path";
import { type AgentConfig, GRACE, type NodeConfig } from "../../../../agent/config.ts";
import { BROKER_SOCKET, PORT_SOCKETS } from "../../../../agent/container/layout.ts";
import { writeNodeFolder } from "../../../../agent/linux/programs/files.ts";
import { HostError, messageOf } from "../../../base/errors.ts";
import type { PlannedNode } from "../../../scenario/plan/plan.ts";
import { connectToFabric, type Fabric } from "../../fabric/client.ts";
import { agentLogOf } from "../../lifecycle/logs.ts";
import type { NodeHost, Session, SessionUser, Site, TerminalSize } from "../../parts.ts";
import { hostsFile } from "../hosts-file.ts";
import { nodeFolderOf, surroundingsOf, variables } from "../surroundings.ts";
import { AttachedContainer } from "./container.ts";
import { complaintOf, type Engine, unlessMissing } from "./engine.ts";
import type { Image, Images } from "./images.ts";
import { hubOptions, nodeOptions, sharedFiles, withheldFrom } from "./options.ts";
import { commandsOn } from "./programs.ts";
import { copyRuntime, type Runtime } from "./runtime.ts";
import { openContainerSession } from "./session.ts";

/** Containers that are started or removed at once. Much of either is waiting for the kernel. */
const AT_ONCE = Math.min(4 * availableParallelism(), 16);
/** How long the containers have to join the hub once the last has started. */
const JOIN_MS = 60_000;

interface Member {
  readonly index: number;
  readonly node: PlannedNode;
  readonly image: Image;
  readonly container: AttachedContainer;
}

/** Each node is a container with its agent in it. One more container, the hub, holds the medium. */
export class DockerHost implements NodeHost {
  fabric!: Fabric;
  private readonly hub: AttachedContainer;
  private readonly members: readonly Member[];
  /** Aborted by the first failure or death, which set-up must not wait through. */
  readonly warnings = new Set<string>();
  private readonly failure = new AbortController();

  constructor(
    private readonly site: Site,
    engine: Engine,
    private readonly runtime: Runtime,
    private readonly images: Images,
  ) {
    const containerOf = (who: string, log: string, nodesGoneWithIt: readonly number[]): AttachedContainer =>
      new AttachedContainer(engine, who, log, (message) => {
        site.lost(message, nodesGoneWithIt);
        this.failure.abort(new HostError(message));
      });
    this.hub = containerOf("the medium's container", join(site.logs, "medium.log"), []);
    this.members = site.plan.nodes.map((node, index) => ({
      index,
      node,
      image: images.nodes[index] as Image,
      container: containerOf(`the container of ${node.name}`, agentLogOf(site.logs, node.name), [index]),
    }));
    const containers = [this.hub, ...this.members.map(({ container }) => container)];
    site.defer(() => removeIfEmpty(site.plan.nodes.map((_, node) => nodeFolderOf(site, node))));
    site.defer(() => inParallel(containers, (container) => container.remove()));
  }

  async prepare(): Promise<void> {
    const { site, images, runtime, hub, members } = this;
    const files = sharedFiles(site);
    writeFileSync(files.hosts, hostsFile(site.plan));
    // Root in a container is neither their owner nor above permissions. Their folder keeps other users out.
    chmodSync(files.hosts, 0o644);
    chmodSync(files.broker, 0o666);
    const used = new Set([images.hub, ...images.nodes]);
    if ([...used].some(({ hasRuntime }) => !hasRuntime)) copyRuntime(runtime, files.runtime);
    site.log.info({ images: [...used].map(({ name, id }) => ({ name, id })) }, "starting containers");

    await hub.start(hubOptions(site, images.hub, runtime));
    this.fabric = connectToFabric(site, hub.output, hub.input);
    await this.fabric.expectNodes([...members.keys()], files.hub);
    const start = (member: Member): Promise<void> => this.start(member).catch((error) => this.failure.abort(error));
    await inParallel(members, start, [this.failure.signal, site.signal]);
    await this.joined();
  }

  async launch(agent: Omit<AgentConfig, "nodes">, configs: readonly NodeConfig[]): Promise<void> {
    // The programs of a mesh that is kept are still running when it is released.
    const stopAll = () => Promise.all(this.members.map(({ container }) => container.stop(1000 * GRACE + 1000)));
    if (agent.keep) this.site.defer(async () => void (await stopAll()));
    for (const config of configs) {
      const { container } = this.members[config.plan.index] as Member;
      const { ports } = config.programs;
      const programs = { ...config.programs, ports: ports && { ...ports, folder: PORT_SOCKETS } };
      const own: NodeConfig = { ...config, programs, container: true, volatile: "/run" };
      const whole: AgentConfig = { ...agent, broker: BROKER_SOCKET, nodes: [own] };
      container.input.write(`${JSON.stringify(whole)}\n`);
    }
  }

  async open(
    index: number,
    command: readonly string[],
    terminal: TerminalSize | undefined,
    user: SessionUser,
  ): Promise<Session> {
    const member = this.members[index] as Member;
    const { node, image, container } = member;
    const place = { container: container.handle, runtime: this.runtime, env: variables(withheldFrom(image, node)) };
    try {
      return await openContainerSession(place, command.length > 0 ? command : [await shellOf(member)], terminal, user);
    } catch (error) {
      throw new HostError(`cannot start a program on ${node.name}: ${complaintOf(error)}`);
    }
  }

  private async start(member: Member): Promise<void> {
    const { index, node, image, container } = member;
    const kept = nodeFolderOf(this.site, index);
    await this.startWithFolder(member, kept).catch((error: unknown) => {
      // A controller in a container of its own may share only TMPDIR with the engine.
      if (container.handle || !messageOf(error).includes(kept)) throw error;
      this.warnings.add("the engine cannot see the run folder, so the nodes' own folders are not kept in it");
      return this.startWithFolder(member, nodeFolderOf({ ...this.site, folder: this.site.scratch }, index));
    });
    container.output.resume();
    const line = commandsOn(this.site.plan, index).find((command) => typeof command === "string");
    if (line === undefined || (await has(member, "/bin/sh"))) return;
    throw new HostError(
      `${node.name} cannot run "${line}": its image ${image.name} has no /bin/sh. ` +
        "Write the command as a list, such as [program, argument].",
    );
  }

  private startWithFolder({ index, node, image, container }: Member, folder: string): Promise<void> {
    const surroundings = surroundingsOf(this.site.plan, index, folder);
    writeNodeFolder(folder, surroundings.files);
    // Root in a container is in the user's group, but is not the user.
    chmodSync(folder, 0o775);
    return container.start(nodeOptions(this.site, image, this.runtime, node, index, surroundings));
  }

  private joined(): Promise<void> {
    const { signal } = this.failure;
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      signal.addEventListener("abort", () => reject(signal.reason));
      const late = new HostError(`the containers did not join within ${JOIN_MS / 1000} s; see ${this.site.logs}`);
      setTimeout(reject, JOIN_MS, late).unref();
      this.fabric.adoptNodes().then(resolve, reject);
    });
  }
}

/** Every container has its folder from the start, but only those that were used belong in the run folder. */
function removeIfEmpty(folders: readonly string[]): void {
  for (const folder of [...folders, ...new Set(folders.map((one) => dirname(one)))]) {
    try {
      rmdirSync(folder);
    } catch {
      // It has files, or was never made.
    }
  }
}

async function shellOf(member: Member): Promise<string> {
  for (const shell of ["/bin/bash", "/bin/sh"]) if (await has(member, shell)) return shell;
  throw new Error(`its image ${member.image.name} has no shell; use meshbed exec ${member.node.name} -- PROGRAM`);
}

async function has({ container }: Member, path: string): Promise<boolean> {
  const answer = await unlessMissing<NodeJS.ReadableStream>(container.handle.infoArchive({ path }));
  return answer?.resume() !== undefined;
}

/** Does `job` for each item, unless one of `stops` is aborted, and only when all have settled throws what went wrong. */
async function inParallel<Item>(
  items: readonly Item[],
  job: (item: Item) => Promise<void>,
  stops: readonly (AbortSignal | undefined)[] = [],
): Promise<void> {
  const waiting = items.values();
  const errors: unknown[] = [];
  const work = async (): Promise<void> => {
    for (const item of waiting) {
      for (const stop of stops) if (stop?.aborted) return void errors.push(stop.reason);
      await job(item).catch((error) => errors.push(error));
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  if (errors.length > 0) throw errors[0];
}
