import { spawn } from "node:child_process";
import { once } from "node:events";
import {
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { createDevice, freeName } from "../linux/sys/interfaces.ts";
import { EVERY_ETHERTYPE, openPacketSocket } from "../linux/sys/packet-socket.ts";
import { DEVICE_FILES, readState } from "./folder.ts";
import { holder, takeDevice } from "./lock.ts";
import { settleFor, thisBoot } from "./restore.ts";
import { Supervisor } from "./supervisor.ts";
import { relayTunnel } from "./tunnel-relay.ts";

/** What the controller runs on a device: supervisor.js VERB FOLDER [PATIENCE]. */
const [program = "", verb = "", folder = "", patience = ""] = process.argv.slice(1);

const verbs: Record<string, () => void | Promise<void>> = {
  /** Starts a supervisor that outlives this login, and prints its state. */
  async start() {
    mkdirSync(join(folder, DEVICE_FILES.requests), { recursive: true, mode: 0o700 });
    const log = openSync(join(folder, DEVICE_FILES.log), "a");
    const words = [program, "keep", folder, patience];
    const supervisor = spawn(process.execPath, words, { stdio: ["ignore", log, log, "ipc"], detached: true });
    await Promise.race([once(supervisor, "message"), once(supervisor, "exit")]);
    const state = readState(folder);
    if (state) return print(state);
    const why = readFileSync(join(folder, DEVICE_FILES.log), "utf8").trim();
    rmSync(folder, { recursive: true });
    throw new Error(why);
  },

  async keep() {
    while (!(await takeDevice(folder))) await refuseIfTaken();
    const others = readdirSync(dirname(folder)).map((name) => join(dirname(folder), name));
    for (const other of others) if (readState(other)?.boot === thisBoot()) settleFor(other);
    writeFileSync(join(folder, DEVICE_FILES.pid), readlinkSync("/proc/self"));
    new Supervisor(folder, Number(patience));
    process.send?.("keeping", () => {});
  },

  tunnel: () => relayTunnel(folder),

  /** Ends the run if it goes on, sees that the device is restored, and prints the last state. */
  async end() {
    if ((await holder()) === folder) process.kill(Number(readFileSync(join(folder, DEVICE_FILES.pid), "utf8")));
    while ((await holder()) === folder) await sleep(20);
    // A later run has restored what this one left, and must not have its own settings undone.
    print((await takeDevice(folder)) ? settleFor(folder) : readState(folder));
  },

  /** Tries what an agent needs of the kernel. */
  async check() {
    await refuseIfTaken();
    if (!existsSync("/dev/net/tun")) throw new Error("there is no /dev/net/tun; run: sudo modprobe tun");
    createDevice("tun", freeName("mesh"));
    openPacketSocket("lo", EVERY_ETHERTYPE);
  },
};

async function refuseIfTaken(): Promise<void> {
  const taken = await holder();
  if (taken === undefined) return;
  const runOf = (path: string): string => basename(path).replace(/-\d+$/, "");
  if (runOf(taken) === runOf(folder)) throw new Error("another node of this run is the same device; give each its own");
  const remedy = "wait for its end, or end it with `meshbed collect --stop` and its run folder";
  throw new Error(`the device is in use by run ${runOf(taken)}; ${remedy}`);
}

function print(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value ?? null)}\n`, () => process.exit(0));
}

try {
  await verbs[verb]?.();
} catch (error) {
  process.stderr.write(`${(error as Error).message}\n`, () => process.exit(1));
}
