import { setTimeout as sleep } from "node:timers/promises";
import { commandText } from "../../../../agent/config.ts";
import { monotonic } from "../../../../agent/monotonic.ts";
import { onEach, outputOf, type Post, script } from "../../devices/device.ts";
import { bssidOf, checkJoin, MODES, megahertzOf, OFDM_RATES } from "./cell.ts";
import { blockedFault, type Driver, ignoresBssid } from "./driver.ts";
import { DeviceFault, type Interface } from "./interface.ts";
import { type RadioState, readRadio } from "./iw.ts";
import type { WifiSpec } from "./schema.ts";

/** A device's radio, as it was found. */
export interface Radio {
  readonly post: Post;
  readonly found: Interface;
  readonly before: RadioState;
  readonly driver: Driver;
}

/** Seconds for a cell to form: a radio scans before it starts one, and then they wait for each other's beacons. */
const FORMING = 20;
/** How `iw set type` spells the types that an idle interface may have. */
const TYPE_WORDS: Readonly<Record<string, string>> = { IBSS: "ibss", "mesh point": "mp", AP: "__ap" };

/**
 * Brings the radios into one cell. Each step is undone when the run is over, in reverse. Returns the radios whose
 * drivers refused the bit rate.
 */
export async function formCell(radios: readonly Radio[], wifi: WifiSpec): Promise<Radio[]> {
  const areIn = await onEach(radios, ({ post, found, before, driver }) => checkJoin(post, wifi, found, before, driver));
  const outside = radios.filter((_, at) => !areIn[at]);
  await onEach(outside, (radio) => setType(radio, wifi));
  // Before joining: in a cell, Linux refuses a choice of rates that has none of the cell's basic rates.
  const fixed = await onEach(radios, (radio) => setBitrate(radio, wifi));
  if (wifi.mode === "ibss") await joinInTurn(outside, radios.find((_, at) => areIn[at])?.before.bssid, wifi);
  else await onEach(outside, (radio) => join(radio, wifi, ["freq", `${megahertzOf(wifi.channel)}`], ["mesh_fwding=0"]));
  await onEach(radios, (radio) => setPower(radio, wifi));
  return radios.filter((_, at) => !fixed[at]);
}

/** Reads until the result is `done`. The last reading begins after the time is up, however slow the device is. */
export async function whileForming<State>(read: () => Promise<State>, done: (state: State) => boolean): Promise<State> {
  for (const end = monotonic() + FORMING; ; await sleep(300)) {
    const isLast = monotonic() > end;
    const state = await read();
    if (isLast || done(state)) return state;
  }
}

/**
 * Some drivers ignore a fixed BSSID: they join any cell of that name that they find, and otherwise make one up. So one
 * radio starts the cell, and the rest are given the BSSID that it really has.
 */
async function joinInTurn(radios: readonly Radio[], existing: string | undefined, wifi: WifiSpec): Promise<void> {
  const joined = async (radio: Radio, wanted: string): Promise<string | undefined> => {
    await join(radio, wifi, [`${megahertzOf(wifi.channel)}`, "fixed-freq", wanted]);
    return (
      await whileForming(
        () => readRadio(radio.post),
        ({ bssid }) => bssid !== undefined,
      )
    ).bssid;
  };
  const leave = ({ post, found }: Radio) => post.run(["iw", "dev", found.name, "ibss", "leave"]);
  const rest = radios.toSorted((a, b) => Number(ignoresBssid(a.driver)) - Number(ignoresBssid(b.driver)));
  const first = existing === undefined ? rest.shift() : undefined;
  const cell = existing ?? (first && (await joined(first, bssidOf(wifi)))) ?? bssidOf(wifi);
  const chosen = await onEach(rest, (radio) => joined(radio, cell));
  // One that did not hear the first radio has made up a cell. It may now hear one that has joined since.
  let strays = rest.filter((_, at) => chosen[at] !== cell);
  await onEach(strays, leave);
  for (let before = Number.POSITIVE_INFINITY; strays.length < before; ) {
    before = strays.length;
    for (const stray of strays) {
      if ((await joined(stray, cell)) === cell) strays = strays.filter((other) => other !== stray);
      else await leave(stray);
    }
  }
  // They are left in whatever cell they choose, which is then reported.
  await onEach(strays, (stray) => joined(stray, cell));
}

/** Broadcasts go at the lowest rate of the unicasts' kind, as they do in the twin. */
async function join({ post, found }: Radio, wifi: WifiSpec, where: string[], last: string[] = []): Promise<void> {
  const lowest = OFDM_RATES.includes(wifi.bitrate ?? 0) ? "6" : "1";
  const rates = wifi.bitrate === undefined ? [] : ["basic-rates", lowest, "mcast-rate", lowest];
  await insist(post, ["iw", "dev", found.name, MODES[wifi.mode].word, "join", wifi.ssid, ...where, ...rates, ...last]);
}

async function setType({ post, found, before }: Radio, wifi: WifiSpec): Promise<void> {
  const link = (state: string): string[] => ["ip", "link", "set", "dev", found.name, state];
  const typed = (type: string): string[] => ["iw", "dev", found.name, "set", "type", TYPE_WORDS[type] ?? type];
  const change = async (command: string[], undo: string[]): Promise<void> => {
    await post.undoLater(undo);
    await insist(post, command);
  };
  if (found.up) await change(link("down"), link("up"));
  await change(typed(MODES[wifi.mode].type), typed(before.type));
  // Going down also leaves the cell.
  await change(link("up"), link("down"));
}

/** Says whether the driver took it, if one was asked for. */
async function setBitrate({ post, found, driver }: Radio, { bitrate, channel }: WifiSpec): Promise<boolean> {
  if (bitrate === undefined || !driver.fixesBitrate) return driver.fixesBitrate;
  const band = channel <= 14 ? "legacy-2.4" : "legacy-5";
  await post.undoLater(script('iw dev "$1" set bitrates || :', found.name));
  return (await post.run(["iw", "dev", found.name, "set", "bitrates", band, `${bitrate / 1e6}`])).exit === 0;
}

/** A refusal shows when the power is read back. */
async function setPower({ post, found, before }: Radio, wifi: WifiSpec): Promise<void> {
  const power = post.spec.power ?? wifi.power;
  if (power === undefined) return;
  // iw does not say whether the old power was fixed. It was, if letting the driver choose gives another.
  const restore = `iw dev "$1" set txpower auto || exit 0
    [ -z "$2" ] || iw dev "$1" info | grep -q "txpower $2 " || iw dev "$1" set txpower fixed "$3"`;
  const old = before.powerDbm ? [before.powerDbm.toFixed(2), millibels(before.powerDbm)] : [];
  await post.undoLater(script(restore, found.name, ...old));
  await post.run(["iw", "dev", found.name, "set", "txpower", "fixed", millibels(power)]);
}

async function insist(post: Post, command: readonly string[]): Promise<void> {
  const { exit, stderr } = await post.run(command);
  if (exit === 0) return;
  if (/RF-kill/i.test(stderr)) throw blockedFault(post, "soft");
  const fault = (remedy: string): DeviceFault =>
    new DeviceFault(post.spec.name, `${commandText(command)} fails: ${stderr.trim()}`, remedy);
  if (!/busy/i.test(stderr)) throw fault("see what dmesg says of its driver, or change wifi.mode");
  // raspberrypi/firmware 990
  const hasP2p = /type P2P-device/.test(await outputOf(post, ["iw", "dev"]));
  throw fault(
    hasP2p
      ? "wpa_supplicant holds a P2P device on this radio: run systemctl stop wpa_supplicant, or give it p2p_disabled=1"
      : "another interface of this radio is in use: stop the program that has it, such as wpa_supplicant or hostapd",
  );
}

function millibels(dBm: number): string {
  return `${Math.round(100 * dBm)}`;
}
