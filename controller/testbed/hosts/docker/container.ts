import { createWriteStream } from "node:fs";
import { type Duplex, PassThrough } from "node:stream";
import { finished } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import type Docker from "dockerode";
import { HostError } from "../../../base/errors.ts";
import { describeDeath } from "../../lifecycle/logs.ts";
import { complaintOf, type Engine, refusal, removeContainer, SHARED_FILES_REMEDY } from "./engine.ts";

/** How long the engine has to tell a container's status, once its streams have closed. */
const STATUS_MS = 5000;
const ENGINE_GONE = "the Docker engine has stopped answering";

/** A container that ends, and is removed by the engine, when its input closes: so also when the controller is killed. */
export class AttachedContainer {
  readonly output = new PassThrough();
  input!: Duplex;
  handle!: Docker.Container;
  private readonly watching = new AbortController();
  private closed: Promise<void> | undefined;
  private starting: Promise<void> | undefined;

  /** `who` is its name in messages, and `log` takes its standard error. */
  constructor(
    private readonly engine: Engine,
    private readonly who: string,
    private readonly log: string,
    private readonly died: (message: string) => void,
  ) {}

  async start(options: Docker.ContainerCreateOptions): Promise<void> {
    this.starting = this.createAndStart(options);
    try {
      await this.starting;
    } catch (error) {
      throw this.explain(complaintOf(error));
    }
  }

  /** Asks it to end by itself, and waits for that no longer than this. */
  async stop(patienceMs: number): Promise<void> {
    this.input.end();
    await Promise.race([this.closed, sleep(patienceMs, undefined, { ref: false })]);
  }

  async remove(): Promise<void> {
    await this.starting?.catch(() => {});
    try {
      if (this.handle) await removeContainer(this.handle);
    } finally {
      this.input?.destroy();
      this.watching.abort();
    }
  }

  private async createAndStart(options: Docker.ContainerCreateOptions): Promise<void> {
    const { docker } = this.engine;
    this.handle = await docker.createContainer({
      ...options,
      OpenStdin: true,
      StdinOnce: true,
      AttachStdin: true,
      AttachStdout: true,
      AttachStderr: true,
      // Its streams carry the run's passwords and its calls, which are not for the engine's logs.
      HostConfig: { ...options.HostConfig, AutoRemove: true, LogConfig: { Type: "none", Config: {} } },
    });
    const ended = this.handle.wait({ condition: "next-exit", abortSignal: this.watching.signal }).then(
      ({ StatusCode }: { StatusCode: number }) => `exit status ${StatusCode}`,
      () => ENGINE_GONE,
    );
    this.input = await attach(docker, this.handle.id);
    // A full disk may cost the log, but not the run.
    const log = createWriteStream(this.log, { flags: "a" }).on("error", () => {});
    docker.modem.demuxStream(this.input, this.output, log);
    this.input.on("error", () => {});
    this.input.on("end", () => this.input.destroy());
    this.closed = new Promise((resolve) => this.input.on("close", resolve)).then(() => void log.end());
    await this.handle.start();
    void Promise.all([this.closed, finished(log).catch(() => {})]).then(async () => {
      // dockerode never settles a call whose answer breaks off, as this one's does when the engine dies.
      const silence = docker.ping().then(
        () => sleep(STATUS_MS, "the engine closed its streams", { ref: false }),
        () => ENGINE_GONE,
      );
      const how = await Promise.race([ended, silence]);
      this.died(describeDeath(this.who, how, this.log));
      this.output.end();
    });
  }

  private explain(complaint: string): HostError {
    const unseen = /bind source path does not exist: (.*)/.exec(complaint)?.[1];
    if (unseen) {
      const why = `the Docker engine at ${this.engine.address} cannot see ${unseen}, so it does not share meshbed's files`;
      return refusal({ why, remedy: SHARED_FILES_REMEDY });
    }
    if (complaint.includes("/dev/net/tun")) {
      return refusal({ why: `the Docker engine has no TUN device (${complaint})`, remedy: "sudo modprobe tun" });
    }
    return new HostError(`${this.who} could not start: ${complaint}`);
  }
}

/** dockerode's own `attach` sends its options as a body too, which the engine may pass on as the container's input. */
function attach(docker: Docker, id: string): Promise<Duplex> {
  const request = {
    path: `/containers/${id}/attach?`,
    method: "POST",
    options: { stream: true, stdin: true, stdout: true, stderr: true },
    file: Buffer.alloc(0),
    hijack: true,
    isStream: true,
    statusCodes: { 200: true },
  };
  return new Promise((resolve, reject) => {
    docker.modem.dial(request, (error, stream) => (error ? reject(error) : resolve(stream as Duplex)));
  });
}
