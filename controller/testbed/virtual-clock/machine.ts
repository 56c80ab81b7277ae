import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { closeSync, existsSync, openSync, readFileSync, statfsSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Writable } from "node:stream";
import { shellWord } from "../../../agent/config.ts";
import { signal } from "../../../agent/linux/sys/processes.ts";
import { findProgram } from "../../base/find-program.ts";
import { installed } from "../../base/installation.ts";
import { OWN_NODE_VARIABLE } from "../own-node.ts";
import { Core } from "./core.ts";
import type { Kernel } from "./kernel/cache.ts";
import { GUEST, type Request, SHARED } from "./messages.ts";
import { descendantsOf, type ProcessState } from "./processes.ts";

export interface MachineSetup {
  readonly kernel: Kernel;
  /** The folder that the guest shares. It is removed when the machine ends. */
  readonly shared: string;
  /** The file for the kernel's messages and the guest's output. */
  readonly log: string;
  readonly seed: string;
  /** The host gives only as much of it as is used. */
  readonly memoryMb: number;
}

/**
 * Runs the kernel until it ends or our input closes, as it does however the controller goes. Each process of the guest
 * is one of the host's in the kernel's process group, and one that spins would outlive the kernel.
 */
const SUPERVISE = `exec 4<&0
  LD_PRELOAD=./${SHARED.kernelPreload} "$@" 4<&- & kernel=$!
  { read -r _ <&4; kill -KILL -$kernel $kernel; } 2>/dev/null &
  wait $kernel 2>/dev/null; kill -KILL -$kernel 2>/dev/null; : >${SHARED.ended}; wait; rm -rf "$PWD"`;

/**
 * There is one processor, so V8's threads would only add system calls. Work that it measures out by the clock would
 * never be done, since no time passes while it works.
 */
const ENGINE_FLAGS = ["--single-threaded", "--v8-pool-size=1", "--no-incremental-marking", "--no-memory-reducer"];

const USUAL_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";
/** The guest's date is in the year that begins here. */
const EARLIEST_START = Date.UTC(2025, 0, 1) / 1000;
const YEAR = 365 * 86_400;

/** A User-Mode Linux kernel whose clock stands still while anything in it works, and jumps when everything waits. */
export class Machine {
  private readonly child: ChildProcess;
  private readonly core = new Core();
  private readonly closed: Promise<void>;
  private processes: ProcessState[] = [];
  private isClosed = false;

  constructor(private readonly setup: MachineSetup) {
    const { kernel, shared, memoryMb } = setup;
    writeFileSync(join(shared, SHARED.init), initScript());
    writeFileSync(join(shared, SHARED.node), nodeScript(), { mode: 0o700 });
    // LD_PRELOAD takes no path with a space in it.
    for (const library of ["kernelPreload", "nodePreload"] as const)
      symlinkSync(kernel[library], join(shared, SHARED[library]));
    const output = openSync(setup.log, "a");
    const pinned = ["taskset", "--cpu-list", String(this.core.number)];
    const supervised = ["sh", "-c", SUPERVISE, "meshbed", ...pinned, kernel.path];
    const [program = "", ...words] = [...pidNamespace(), ...supervised, ...commandLine(setup)];
    const env = { PATH: process.env.PATH, HOME: shared, TMPDIR: memoryFolder(memoryMb) ?? shared };
    // Detached, so that Ctrl-C reaches only the controller, which then ends the run in order.
    this.child = spawn(program, words, { cwd: shared, env, stdio: ["pipe", output, output, "pipe"], detached: true });
    closeSync(output);
    this.child.stdin?.on("error", () => {});
    this.child.stdio[3]?.on("error", () => {});
    this.closed = new Promise<void>((resolve) => this.child.on("error", () => resolve()).on("exit", () => resolve()));
    void this.closed.then(() => (this.isClosed = true));
  }

  /** Whether the kernel has ended. Its last reports can still be read, until `stop`. */
  get hasEnded(): boolean {
    return this.isClosed || existsSync(join(this.setup.shared, SHARED.ended));
  }

  request(request: Request): void {
    (this.child.stdio[3] as Writable).write(`${JSON.stringify(request)}\n`);
  }

  /** Moves it to a free core if it needs one, and returns the host's processes that make it up. */
  review(): ProcessState[] {
    this.processes = this.child.pid === undefined ? [] : descendantsOf(this.child.pid);
    this.core.review(this.processes);
    return this.processes;
  }

  /** Sends a program that makes no system calls back to the kernel, which can then run whatever a request has woken. */
  interruptPrograms(): void {
    const kernel = this.processes.find(({ pid, session }) => pid === session)?.pid;
    for (const { pid, parent, isRunnable } of this.processes)
      if (parent === kernel && isRunnable) signal(pid, "SIGALRM");
  }

  stop(): Promise<void> {
    this.child.stdin?.end();
    return this.closed;
  }
}

/** All of it goes into the kernel's random pool, so it holds the seed and nothing that differs between repeats. */
function commandLine({ seed, memoryMb }: MachineSetup): string[] {
  const start = EARLIEST_START + (createHash("sha256").update(seed).digest().readUInt32BE() % YEAR);
  return [
    `mem=${memoryMb}M`,
    "time-travel=inf-cpu",
    `time-travel-start=${start}000000000`,
    `meshbed.seed=${seed}`,
    "random.trust_cpu=on",
    ...["root=/dev/root", "rootfstype=hostfs", "rootflags=/", "rw"],
    ...["con=null", "con0=null,fd:1", "con1=fd:3,null", "quiet"],
    // Until the guest mounts its own /proc, this is the host's, and the working directory is the shared folder.
    ...["init=/bin/sh", "--", `/proc/self/cwd/${SHARED.init}`],
  ];
}

function initScript(): string {
  const isUsual = USUAL_PATH.split(":").includes(dirname(findProgram("unshare") ?? "/bin/unshare"));
  const path = isUsual ? USUAL_PATH : (process.env.PATH ?? "");
  const node = join(GUEST.shared, SHARED.node);
  const script = `mkdir -p ${GUEST.shared} ${GUEST.temporary}
    mount -n -t hostfs -o /proc/self/cwd/ hostfs ${GUEST.shared}
    mount -n -t proc proc /proc
    exec ${node} ${shellWord(installed("dist", "guest.js"))}`;
  // In a user namespace root's files belong to nobody, so a setuid program such as mount would lose the guest's rights.
  return `export PATH=${shellWord(path)} TMPDIR=${GUEST.temporary} ${OWN_NODE_VARIABLE}=${node}
    exec setpriv --no-new-privs sh -ec ${shellWord(script)}\n`;
}

function nodeScript(): string {
  const node = [process.execPath, ...ENGINE_FLAGS].map(shellWord).join(" ");
  return `#!/bin/sh\nexport LD_PRELOAD=${join(GUEST.shared, SHARED.nodePreload)}\nexec ${node} "$@"\n`;
}

/** Where this user may have one, the kernel's processes end even if their supervisor is killed. */
function pidNamespace(): string[] {
  const flags = [...(process.getuid?.() === 0 ? [] : ["--map-root-user"]), "--pid", "--fork", "--kill-child"];
  return spawnSync("unshare", [...flags, "true"]).status === 0 ? ["unshare", ...flags] : [];
}

/** The guest's memory is a file from which it runs code. A container's /dev/shm is often small, or forbids that. */
function memoryFolder(memoryMb: number): string | undefined {
  const folder = "/dev/shm";
  if (!existsSync(folder) || /^\S+ \/dev\/shm \S+ \S*noexec/m.test(readFileSync("/proc/mounts", "utf8"))) return;
  const { bavail, bsize } = statfsSync(folder);
  return bavail * bsize >= memoryMb * 2 ** 20 ? folder : undefined;
}
