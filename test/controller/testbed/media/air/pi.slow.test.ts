import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { shellWord } from "../../../../../agent/config.ts";
import { openRun } from "../../../../../controller/results/store/open-run.ts";
import { needingDevices, rigOf } from "../../../../support/devices.ts";
import { scratch } from "../../../../support/scratch.ts";
import { graph, packetsOf } from "../../../../support/testbed.ts";

const MOCK = readFileSync(new URL("../../../../support/pi-radio.sh", import.meta.url), "utf8");
/** The example in docs/wifi.md. */
const WIFI = { ssid: "trial", channel: 1, power: "10dBm", bitrate: "11Mbit/s" };

/** Devices with the mock of the Pi's radio. `radios[name]` has more of the mock's files, and may have `rfkill`. */
async function rigOfPis(radios) {
  const path = scratch();
  const options = Object.entries(radios).map(([name, { rfkill = "0", ...files }]) => {
    for (const folder of [`air/${name}`, `bin/${name}`]) mkdirSync(path(folder), { recursive: true });
    for (const [file, text] of Object.entries({ type: "managed", power: "31", ...files }))
      writeFileSync(path("air", name, file), `${text}\n`);
    const mock = MOCK.replace("\n", `\nAIR=${shellWord(path("air"))} RADIO=${name}\n`);
    for (const program of ["iw", "nmcli"]) writeFileSync(path("bin", name, program), mock, { mode: 0o755 });
    const boot = `ip link set wlan0 down; cat /sys/class/net/wlan0/address >${shellWord(path("air", name, "address"))}
      mount -t tmpfs tmpfs /sys/class/net; mkdir -p /sys/class/net/wlan0/device /sys/class/net/wlan0/phy80211/rfkill0
      ln -s ../../bus/sdio/drivers/brcmfmac /sys/class/net/wlan0/device/driver
      echo ${rfkill} >/sys/class/net/wlan0/phy80211/rfkill0/soft`;
    return [name, { boot, path: `${path("bin", name)}:${process.env.PATH}` }];
  });
  const rig = await rigOf(Object.keys(radios), Object.fromEntries(options));
  const settings = () =>
    Object.entries(rig.devices).flatMap(([name, device]) => [
      device.settings(),
      ...["type", "power"].map((file) => readFileSync(path("air", name, file), "utf8")),
    ]);
  async function doctor(keys) {
    const { code, json } = await rig.meshbed(["doctor", rig.testbed(keys), "--json"]);
    const failed = json.findings.filter(({ ok, name }) => !ok && /radio|cell/.test(name));
    return { code, failed: failed.map(({ name, detail, remedy = "" }) => `${name}: ${detail}; ${remedy}`) };
  }
  return { ...rig, settings, doctor };
}

const SCENARIO = {
  ...graph("a-b-c"),
  duration: 4,
  traffic: [{ from: "a", to: "c", start: 1, stop: 3, rate: 5, size: 100 }],
};

needingDevices()("radios that behave like the Raspberry Pi's", { concurrent: true }, () => {
  test("doctor says what they lack, and the run that it passed goes on without it", async () => {
    const rig = await rigOfPis({ a: {}, b: {}, c: {} });
    const before = rig.settings();
    const lacks = [/no failure notices/, /cannot fix a bit rate/, /no signal strength for each neighbour/].map((lack) =>
      expect.stringMatching(lack),
    );
    expect(await rig.doctor({ wifi: WIFI })).toEqual({ code: 0, failed: lacks });
    expect(rig.settings()).toEqual(before);

    const result = await rig.run(SCENARIO).result;
    expect(result.code, result.stderr).toBe(0);
    expect(packetsOf(result).map(({ fate, path }) => `${fate} ${path}`)).toEqual(Array(10).fill("delivered a>b>c"));
    expect(result.json.warnings).toEqual(expect.arrayContaining(lacks));
    expect(result.json.warnings.join()).not.toContain("set wifi.bitrate");
    const radios = [...openRun(result.path("out")).events()].filter(({ type }) => type === "radio");
    expect(radios).toMatchObject(Array(3).fill({ kind: "wifi", powerDbm: 10, sharedSignal: true }));
    expect(radios.map(({ bitrate }) => bitrate)).toEqual(Array(3).fill(undefined));
    await rig.idle();
    expect(rig.settings()).toEqual(before);
  });

  test("a cell grows along a chain whose ends do not hear the first radio, but not across a gap", async () => {
    const chain = { a: { hears: "b" }, d: { hears: "c" }, c: { hears: "b d" }, b: { hears: "a c" } };
    const keys = { wifi: { ssid: "trial", channel: 6, bssid: "02:00:00:00:00:01" }, topology: "observed" };
    expect(await (await rigOfPis(chain)).doctor(keys)).toEqual({
      code: 0,
      failed: expect.arrayContaining([expect.stringMatching(/BSSID is .*, not wifi.bssid/)]),
    });
    expect(await (await rigOfPis({ a: { hears: "" }, b: { hears: "" } })).doctor(keys)).toEqual({
      code: 3,
      failed: [expect.stringMatching(/the cell is split, with a in .*, but b in /)],
    });
  });

  test("rfkill, NetworkManager and wpa_supplicant's P2P device are each named with the remedy", async () => {
    const rig = await rigOfPis({ a: { rfkill: "1" }, b: { managed: "" }, c: { p2p: "" } });
    const before = rig.settings();
    expect(await rig.doctor({ wifi: WIFI })).toEqual({
      code: 3,
      failed: [
        expect.stringMatching(/^a: radio: wlan0 is blocked by rfkill.*rfkill unblock wifi/),
        expect.stringMatching(/^b: radio: NetworkManager manages wlan0.*managed no/),
      ],
    });
    const nodes = { c: { ssh: `root@${rig.devices.c.address}`, key: "id", interface: "wlan0" } };
    expect(await rig.doctor({ wifi: WIFI, nodes })).toEqual({
      code: 3,
      failed: [expect.stringMatching(/^cell trial: c: .*busy \(-16\).*systemctl stop wpa_supplicant/)],
    });
    expect(rig.settings()).toEqual(before);
  });
});
