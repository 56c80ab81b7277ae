import { randomBytes } from "node:crypto";
import { monotonic } from "../../../agent/monotonic.ts";
import { HostError } from "../../base/errors.ts";
import type { Finding } from "../finding.ts";
import { cellTrialFindings, radioFindings } from "../media/air/findings.ts";
import { DeviceClock } from "./clock.ts";
import { onEach, outputOf, type ReadyDevice, script } from "./device.ts";
import { openReadyDevice, runFolderOn, Unfit } from "./ready-device.ts";
import { loadTestbed, type Testbed } from "./testbed-file.ts";
import type { DeviceSpec } from "./testbed-schema.ts";

const CLOCK_READINGS = 10;
/** Seconds. With two such clocks, a delay is known to a tenth of a second at best. */
const VAGUEST_CLOCK = 0.05;
/** Kilobytes: about an hour of telemetry from a node that forwards 100 packets a second, or of a relay's samples. */
const LEAST_ROOM = { agent: 64 * 1024, relay: 4 * 1024 };

/** What each device of a testbed can do. It installs the agent, so that a trial needs no network but the testbed's. */
export async function diagnoseTestbed(file: string): Promise<Finding[]> {
  const testbed = await loadTestbed(file);
  const examined = await Promise.all(testbed.devices.map((spec) => examine(testbed, spec)));
  const ready = examined.flatMap(({ device }) => device ?? []);
  try {
    const findings = [...examined.flatMap(({ findings }) => findings), ...(await radioFindings(testbed, ready))];
    const radios = ready.filter(({ spec }) => spec.interface !== undefined);
    const isFit = radios.length > 0 && findings.every(({ ok, required }) => ok || !required);
    return testbed.wifi && isFit ? [...findings, ...(await tryCell(testbed, radios))] : findings;
  } finally {
    await Promise.all(ready.map((device) => device.close()));
  }
}

/** Under supervisors, which restore the radios even if this process is killed. */
async function tryCell(testbed: Testbed, devices: readonly ReadyDevice[]): Promise<Finding[]> {
  const id = `doctor${randomBytes(4).toString("hex")}`;
  const posts = devices.map((device, node) => {
    const folder = runFolderOn(device, `${device.runs}/${id}-${node}`);
    return { ...device, node, folder, undoLater: (command: readonly string[]) => folder.undoLater(command), tell() {} };
  });
  const showPresence = (): void => {
    for (const { folder, node } of posts) folder.look(node, 0, 0).catch(() => {});
  };
  const presence = setInterval(showPresence, (1000 * testbed.patience) / 4);
  const findings: Finding[] = [];
  try {
    await onEach(posts, ({ folder }) => folder.startSupervisor(testbed.patience));
    findings.push(...(await cellTrialFindings(testbed, posts)));
  } finally {
    clearInterval(presence);
    await onEach(posts, async ({ folder, spec }) => {
      for (const leftover of (await folder.end())?.leftovers ?? [])
        findings.push({ name: `${spec.name}: restoring`, required: false, ok: false, detail: leftover });
      await folder.remove();
    });
  }
  return findings;
}

async function examine(testbed: Testbed, spec: DeviceSpec): Promise<{ findings: Finding[]; device?: ReadyDevice }> {
  const findings: Finding[] = [];
  const add = (what: string, finding: Result): void => {
    findings.push({ name: `${spec.name}: ${what}`, ok: true, required: true, ...finding });
  };
  const fail = (what: string, error: unknown): void => {
    if (!(error instanceof HostError)) throw error;
    // Each of these messages is the node's name, what is wrong, and after the last semicolon what to do.
    const [, detail = "", remedy] = /^(.*?)(?:; ([^;]*))?$/s.exec(error.message.replace(`${spec.name}: `, "")) ?? [];
    add(what, { ok: false, detail, remedy });
  };
  const device = await openReadyDevice(testbed, spec, (step, detail) => add(step, { detail })).catch((error: unknown) =>
    fail(error instanceof Unfit ? error.step : "login", error),
  );
  if (!device) return { findings };
  for (const [what, check] of Object.entries({ kernel, clock, disk })) {
    await check(device).then(
      (finding) => add(what, finding),
      (error: unknown) => fail(what, error),
    );
  }
  return { findings, device };
}

type Result = Partial<Finding> & Pick<Finding, "detail">;

async function kernel(device: ReadyDevice): Promise<Result> {
  const doing = device.agent ? "try the agent" : "try its script";
  await outputOf(device, device.supervisor("check", `${device.runs}/none`), { doing, timeout: 120 });
  if (!device.agent) return { detail: "no run is under way" };
  return { detail: "the native module loads, TUN devices and packet sockets work, and no run is under way" };
}

async function clock(device: ReadyDevice): Promise<Result> {
  const folder = runFolderOn(device, `${device.runs}/none`);
  const readings = new DeviceClock();
  const tunnel = await folder.openTunnel();
  try {
    for (let count = 0; count < CLOCK_READINGS; count++) readings.add(await folder.readClock(tunnel));
  } finally {
    tunnel?.close();
  }
  const { uncertainty } = readings.estimate(monotonic());
  const ok = uncertainty <= VAGUEST_CLOCK;
  const remedy = ok ? undefined : "reach it by a faster link, or put no trust in delays shorter than that";
  return { ok, required: false, detail: `it can be read to ±${(1000 * uncertainty).toPrecision(2)} ms`, remedy };
}

async function disk(device: ReadyDevice): Promise<Result> {
  const text = 'df -Pk "$1" | tail -n 1; ls "$1"';
  const [usage = "", ...runs] = (await outputOf(device, script(text, device.runs))).trim().split("\n");
  const free = Number(/(\d+)\s+\d+%/.exec(usage)?.[1]);
  const held = runs.length > 0 ? `, and ${device.runs} holds runs that were never collected: ${runs.join(", ")}` : "";
  const ok = free >= (device.agent ? LEAST_ROOM.agent : LEAST_ROOM.relay);
  const remedy = ok ? undefined : "make room, or name a place on a larger disk under folder:";
  return { ok, required: false, detail: `${Math.round(free / 1024)} MB free for telemetry${held}`, remedy };
}
