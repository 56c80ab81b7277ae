import { mkdirSync, openSync, readFileSync, symlinkSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { ReadStream } from "node:tty";
import { check, libc } from "../../../../agent/linux/sys/libc.ts";
import { InputError, messageOf } from "../../../base/errors.ts";
import { netnsAssembly } from "../../hosts/netns/assembly.ts";
import { ROOT_ISOLATION } from "../../hosts/netns/isolation.ts";
import { controlSocketOf } from "../../lifecycle/find-run.ts";
import { LiveRun } from "../../lifecycle/live-run.ts";
import { registeredRuns } from "../../lifecycle/registry.ts";
import { GUEST, type Job, type Relayed, type Request, SHARED, type Surroundings } from "../messages.ts";
import { Relay } from "../relay.ts";
import { keepConsoleAhead } from "./priority.ts";
import { GuestRecorder } from "./recorder.ts";
import { SpinnerSearch } from "./spinners.ts";

/** Process 1 of the virtual clock's kernel. It leads the run, and the controller ends the kernel afterwards. */

const job = readShared<Job>(SHARED.job);
const recorder = new GuestRecorder(job.plan);
const spinners = new SpinnerSearch(job.plan);
const stopping = new AbortController();
const relay = new Relay((message) => recorder.send(message));

function readShared<Value>(name: string): Value {
  return JSON.parse(readFileSync(join(GUEST.shared, name), "utf8")) as Value;
}

function mountTheRest(): void {
  const places = { "/sys": "sysfs", "/dev/pts": "devpts", "/dev/shm": "tmpfs" };
  for (const [place, type] of Object.entries(places)) {
    mkdirSync(place, { recursive: true });
    check(libc.mount(type, place, type, 0, null), `mount ${place}`);
  }
  symlinkSync("/proc/self/fd", "/dev/fd");
  for (const [fd, name] of ["stdin", "stdout", "stderr"].entries()) symlinkSync(`fd/${fd}`, `/dev/${name}`);
}

/** Only where programs need them, since anything that differs between two runs may keep them from repeating. */
function adoptSurroundings(): void {
  const { cwd, env } = readShared<Surroundings>(SHARED.surroundings);
  Object.assign(process.env, env, { TMPDIR: GUEST.temporary });
  process.chdir(cwd);
}

function pass(message: Relayed): void {
  const [run] = registeredRuns();
  if (run && !relay.has(message.connection)) {
    adoptSurroundings();
    relay.add(message.connection, connect(controlSocketOf(run.scratch)));
  }
  relay.receive(message);
}

async function lead(): Promise<void> {
  mountTheRest();
  if (job.runsPrograms) adoptSurroundings();
  const input = new ReadStream(openSync(GUEST.console, "r+")).setRawMode(true);
  const assembly = netnsAssembly(job.plan, job.placement, ROOT_ISOLATION);
  const live = await LiveRun.start(assembly, recorder, {
    ...{ clock: "virtual", broker: undefined, speed: 1, keep: false, isFollowed: false, watch: undefined },
    frames: job.frames,
    signal: stopping.signal,
  });
  createInterface({ input }).on("line", (line) => {
    const request = JSON.parse(line) as Request;
    if (request.type === "relay") pass(request);
    else if (request.type === "stop") stopping.abort();
    else {
      const spin = spinners.check(live.now());
      if (spin) stopping.abort();
      recorder.send({ type: "checked", now: live.now(), spin });
    }
  });
  keepConsoleAhead();
  recorder.send({ type: "started" });
  const evidence = await live.finish(() => recorder.tick(live.now()));
  recorder.send({ type: "finished", evidence });
}

await lead().catch((error) => {
  recorder.send({ type: "failed", message: messageOf(error), isBadInput: error instanceof InputError });
});
// Waiting in any other way would let the clock race ahead until the controller has read the last report.
process.kill(-1, "SIGSTOP");
setInterval(() => {}, 2 ** 30);
