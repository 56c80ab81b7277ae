import { read, write } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import type { Mac } from "../link/frames.ts";
import { indexOf } from "../sys/interfaces.ts";
import { check, libc } from "../sys/libc.ts";
import { attribute, attributesOf, Flag, message } from "../sys/netlink.ts";

/** From linux/netlink.h, genetlink.h and nl80211.h. */
const AF_NETLINK = 16;
const NETLINK_GENERIC = 16;
const SOCK_RAW_CLOEXEC = 3 | 0x80000;
const [ERROR, DONE] = [2, 3];
const CONTROL = { family: 0x10, getFamily: 3, id: 1, name: 2 };
const NL80211 = { getStation: 17, ifindex: 3, mac: 6, stationInfo: 21, signal: 7 };
/** Those of netlink and of generic netlink together. */
const HEADERS = 20;

const POLL_MS = 200;

type Attributes = Map<number, Buffer>;

/**
 * The signal of the last frame from each station, as the driver knows it. A packet socket is told none, so it is
 * asked for a few times a second, off the main thread because some drivers ask their firmware.
 */
export class Signals {
  private latest: Map<Mac, number | undefined> | undefined;
  private readonly socket = check(libc.socket(AF_NETLINK, SOCK_RAW_CLOEXEC, NETLINK_GENERIC), "open a netlink socket");
  private readonly reply = Buffer.alloc(2 ** 15);
  private closed = false;

  constructor(device: string) {
    void this.poll(indexOf(device));
  }

  /** dBm. */
  of(mac: Mac): number | undefined {
    return this.latest?.get(mac);
  }

  /** Whether the driver had no such station when it was last asked. */
  lacks(mac: Mac): boolean {
    return this.latest?.has(mac) === false;
  }

  close(): void {
    this.closed = true;
  }

  private async poll(index: number): Promise<void> {
    const [found] = await this.ask(CONTROL.family, CONTROL.getFamily, 0, attribute(CONTROL.name, "nl80211"));
    const family = found?.get(CONTROL.id)?.readUInt16LE();
    const device = attribute(NL80211.ifindex, Buffer.from(Uint32Array.of(index).buffer));
    while (family !== undefined && !this.closed) {
      const stations = await this.ask(family, NL80211.getStation, Flag.dump, device);
      this.latest = new Map(stations.flatMap(signalOf));
      await sleep(POLL_MS);
    }
    libc.close(this.socket);
  }

  /** A refusal has no answers. */
  private async ask(family: number, command: number, flags: number, asked: Buffer): Promise<Attributes[]> {
    await promisify(write)(this.socket, message(family, flags, Uint8Array.of(command, 0, 0, 0), asked));
    const answers: Attributes[] = [];
    do {
      const { bytesRead } = await promisify(read)(this.socket, this.reply, 0, this.reply.length, null);
      const bytes = Buffer.from(this.reply.subarray(0, bytesRead));
      for (let at = 0; at < bytes.length; at += bytes.readUInt32LE(at)) {
        if ([ERROR, DONE].includes(bytes.readUInt16LE(at + 4))) return answers;
        answers.push(attributesOf(bytes.subarray(at, at + bytes.readUInt32LE(at)), HEADERS));
      }
    } while (flags === Flag.dump);
    return answers;
  }
}

/** A driver that has not measured a station says 0. */
function signalOf(station: Attributes): [Mac, number | undefined][] {
  const [mac, info] = [station.get(NL80211.mac), station.get(NL80211.stationInfo)];
  const signal = info && attributesOf(info, 0).get(NL80211.signal)?.readInt8();
  return mac ? [[mac.readUIntBE(0, 6), signal || undefined]] : [];
}
