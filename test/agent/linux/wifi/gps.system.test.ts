import { existsSync, readdirSync, readlinkSync } from "node:fs";
import { spawn } from "node-pty";
import { expect, onTestFinished, test } from "vitest";
import { checksumOf } from "../../../../agent/core/nmea.ts";
import { watchPosition } from "../../../../agent/linux/wifi/gps.ts";
import { openRun } from "../../../../controller/results/store/open-run.ts";
import { needingDevices, rigOf } from "../../../support/devices.ts";
import { eventually } from "../../../support/testbed.ts";

const sentence = (body) => `$${body}*${checksumOf(body).toString(16).toUpperCase().padStart(2, "0")}\r\n`;

/** A serial port on which a receiver at 48° N and these minutes, 11° 30′ W speaks five times a second. */
async function receiver(minutes, more = "") {
  const pty = spawn("sleep", ["100"], {});
  const timer = setInterval(() => {
    const [, year, month, day, time] = /^\d\d(\d\d)-(\d\d)-(\d\d)T(.{11})/.exec(new Date().toISOString());
    const [clock, place] = [time.replaceAll(":", ""), `48${minutes},N,01130.000,W`];
    pty.write(sentence(`GPGGA,${clock},${place},1,08,0.9,545.4,M,46.9,M,,`));
    pty.write(sentence(`GPRMC,${clock},A,${place},0.0,0.0,${day}${month}${year},,,A`) + more);
  }, 200);
  onTestFinished(() => {
    clearInterval(timer);
    pty.kill();
  });
  return eventually(() => /^\/dev\/pts\/\d+$/.exec(readlinkSync(`/proc/${pty.pid}/fd/0`))?.[0]);
}

needingDevices({ gpsd: "gpsd" })("positions", () => {
  test("a serial port is closed whole, so that a receiver which is plugged in again keeps its name", async () => {
    const path = await receiver("06.000");
    const opened = () =>
      readdirSync("/proc/self/fd").filter(
        (fd) => existsSync(`/proc/self/fd/${fd}`) && readlinkSync(`/proc/self/fd/${fd}`) === path,
      );
    const [before, fixes] = [opened(), []];
    const stop = watchPosition({ kind: "nmea", path }, (fix) => fixes.push(fix), expect.unreachable);
    await eventually(() => fixes.length > 0);
    stop();
    await expect.poll(opened).toEqual(before);
  });

  test("doctor passes only a source that gives a fix", async () => {
    const rig = await rigOf(["idle", "null", "good"]);
    rig.devices.idle.run("sh", "-c", 'unshare --ipc gpsd -N -F "$0" </dev/null >/dev/null 2>&1 &', rig.path("gpsd"));
    const sources = { idle: { gps: "gpsd" }, null: { gps: "/dev/null" }, good: { gps: await receiver("06.000") } };
    const { code, json } = await rig.meshbed(["doctor", rig.testbed({}, sources), "--json"]);
    expect(code).toBe(3);
    expect(json.findings.filter(({ name }) => name.endsWith("position"))).toMatchObject([
      { ok: false, detail: "gpsd runs, but no receiver reports to it" },
      { ok: false, detail: "/dev/null is neither a serial port nor a pipe" },
      { ok: true, detail: "a fix at 48.10000, -11.50000" },
    ]);
  });

  test("they come from gpsd, a serial port or the testbed file, and the twin stands where they say", async () => {
    const rig = await rigOf(["a", "b", "c"]);
    const faulty = `${sentence("GPGGA,000000,0100.000,N,00100.000,E,0,00,,,M,,M,,")}$GPGLL,0200.000,N,00200.000,E,000001,A*00\r\n`;
    const [near, far] = [await receiver("06.000"), await receiver("06.600", faulty)];
    // With shared memory of its own, since gpsd offers its time to the machine's NTP server there.
    rig.devices.a.run("sh", "-c", 'unshare --ipc gpsd -N -n -b -S 2950 "$0" </dev/null >/dev/null 2>&1 &', near);
    rig.testbed({}, { a: { gps: "gpsd:2950" }, b: { gps: far }, c: { gps: [48.1009, -11.5] } });
    const flow = { from: "a", start: 0.2, stop: 2.2, rate: 10, size: 64 };
    const result = await rig.run({
      duration: 3,
      // On these positions every packet to c, and none to b, would be masked.
      nodes: [
        { name: "a", at: [0, 0] },
        { name: "b", at: [10, 0] },
        { name: "c", at: [9000, 0] },
      ],
      routing: { protocol: "none" },
      traffic: [
        { ...flow, to: "b" },
        { ...flow, to: "c" },
      ],
    }).result;
    expect(result.code, result.stderr).toBe(0);

    const run = openRun(result.path("out"));
    const fixes = [...run.events()].filter(({ type }) => type === "position");
    const places = new Set(
      fixes.map(({ node, latitude, longitude }) => `${node} ${latitude.toFixed(4)} ${longitude.toFixed(4)}`),
    );
    expect([...places].sort()).toEqual(["0 48.1000 -11.5000", "1 48.1100 -11.5000", "2 48.1009 -11.5000"]);
    // The wire carries everything. The twin has b 1.1 km from a, and c 100 m.
    expect(result.json.flows.map(({ delivered }) => delivered)).toEqual([20, 20]);
    expect(run.twins[0].flows.map(({ delivered }) => delivered)).toEqual([0, 20]);
  });
});
