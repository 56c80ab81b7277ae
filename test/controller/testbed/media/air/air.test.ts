import { expect, test } from "vitest";
import { loadTestbed } from "../../../../../controller/testbed/devices/testbed-file.ts";
import {
  bssidOf,
  checkJoin,
  hasBitrate,
  hasPower,
  megahertzOf,
  requireOneCell,
  requireSettings,
} from "../../../../../controller/testbed/media/air/cell.ts";
import { parseRadio } from "../../../../../controller/testbed/media/air/iw.ts";
import { checkAir, topologyOf } from "../../../../../controller/testbed/media/air/medium.ts";
import { planOfText } from "../../../../support/plan.ts";
import { scratch } from "../../../../support/scratch.ts";

const WIFI = { mode: "ibss", ssid: "trial é", channel: 1, power: 10, bitrate: 2e6 };

/** As iw prints it. */
const radio = ({ bssid = "02:00:00:00:00:09", megahertz = 2412, power = "10.00", rate = "2.0" } = {}) =>
  parseRadio(`Interface wlan0\n\tifindex 2\n\tssid trial \\xc3\\xa9\n\ttype IBSS\n\twiphy 0
\tchannel 1 (${megahertz} MHz), width: 20 MHz (no HT), center1: 2412 MHz\n\ttxpower ${power} dBm\n\n%%
Joined IBSS ${bssid} (on wlan0)\n\tSSID: trial \\xc3\\xa9\n\tfreq: ${megahertz}\n%%\n%%
Station 02:00:00:00:01:00 (on wlan0)\n\tsignal:  \t-40 dBm\n\ttx bitrate:\t${rate} MBit/s\n`);

const testbedOf = (keys, b = "") =>
  loadTestbed(
    scratch({
      "t.yaml": `${keys}\nnodes:\n  a: { ssh: a, interface: wlan0 }\n  b: { ssh: b, interface: wlan0, ${b} }`,
    })("t.yaml"),
  );

test("one SSID in two cells is reported with who is in which", () => {
  const radios = (c) => [
    { name: "a", state: radio() },
    { name: "b", state: radio() },
    { name: "c", state: radio(c) },
  ];
  expect(() => requireOneCell(radios())).not.toThrow();
  expect(() => requireOneCell(radios({ bssid: "5e:11:22:33:44:55" }))).toThrow(
    /split, with a.* b in 02:00:00:00:00:09 at 2412 MHz, but c in 5e:11:22:33:44:55/,
  );
  expect(() => requireOneCell(radios({ megahertz: 2437 }))).toThrow(/split/);
});

test("a driver that ignores a setting is found out", () => {
  const device = { spec: { name: "a" } };
  expect(() => requireSettings(device, WIFI, radio())).not.toThrow();
  expect(() => requireSettings(device, WIFI, radio({ megahertz: 2437 }))).toThrow("reads back as 2437, not 2412 MHz");
  expect([radio(), radio({ power: "31.00" })].map((state) => hasPower(state, 10))).toEqual([true, false]);
  expect([radio(), radio({ rate: "54.0" })].map((state) => hasBitrate(state, 2e6))).toEqual([true, false]);
});

test("a radio that carries the login, or is in use, is not taken out of its network", async () => {
  const device = (route) => ({
    spec: { name: "a", ssh: "a", interface: "wlan0" },
    run: async () => ({ exit: 0, stdout: route }),
  });
  const join = (route, wifi) => checkJoin(device(route), wifi, { name: "wlan0", up: true, carrier: true }, radio(), {});
  const other = { ...WIFI, ssid: "other" };
  await expect(join("10.0.0.1 dev wlan0 src 10.0.0.2", other)).rejects.toThrow(/would cut the connections/);
  await expect(join("10.0.0.1 dev eth0 src 10.0.0.2", other)).rejects.toThrow(/wlan0 is in use .*release it/);
  await expect(join("10.0.0.1 dev wlan0 src 10.0.0.2", WIFI)).resolves.toBe(true);
});

test("channels have their frequencies, and a name its own local BSSID", () => {
  expect([1, 13, 14, 36, 144, 149, 15, 37].map(megahertzOf)).toEqual([
    2412,
    2472,
    2484,
    5180,
    5720,
    5745,
    undefined,
    undefined,
  ]);
  expect(bssidOf(WIFI)).toMatch(/^02(:[\da-f]{2}){5}$/);
  expect(bssidOf(WIFI)).not.toBe(bssidOf({ ...WIFI, ssid: "other" }));
});

test("links are masked unless a device has a position", async () => {
  expect(topologyOf(await testbedOf(""))).toBe("scenario");
  expect(topologyOf(await testbedOf("", "gps: gpsd"))).toBe("observed");
  expect(topologyOf(await testbedOf("topology: scenario", "gps: /dev/ttyACM0"))).toBe("scenario");
});

test.for([
  ["wifi: { ssid: x, channel: 20 }", "", /t.yaml:1:\d+ +wifi.channel: is no channel/],
  ["wifi: { ssid: x, channel: 36, bitrate: 11Mbit/s }", "", /wifi.bitrate: is no rate of channel 36; choose from 6,/],
  ["wifi: { ssid: x, channel: 1, mode: 802.11s, bssid: '02:00:00:00:00:01' }", "", /802.11s has no BSSID/],
  ["", "power: 5dBm", /nodes.b.power: .*add a wifi: block/],
  ["topology: gps", "gps: gpsd", /give a a gps:/],
  ["", "gps: ttyACM0", /nodes.b.gps: .*expected gpsd/],
  ["", "gps: [91, 0]", /nodes.b.gps/],
])("%s %s is refused", async ([keys, device, message]) => {
  const plan = await planOfText("{ duration: 1s, nodes: [{ name: a }, { name: b }], links: [{ between: [a, b] }] }");
  await expect(testbedOf(keys, device).then((testbed) => checkAir(plan, testbed))).rejects.toThrow(message);
});
