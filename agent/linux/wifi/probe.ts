import { readFileSync, writeSync } from "node:fs";
import { monotonic } from "../../monotonic.ts";
import { ETHERNET_HEADER, type Mac, receiverOf, writeHeader } from "../link/frames.ts";
import { libc } from "../sys/libc.ts";
import { parseMac } from "./mask-rules.ts";
import { StatusSocket } from "./status.ts";

/** What a driver says of its own transmit status, and what it said of a few frames. */
export interface RadioProbe {
  /** Whether it claims to know if a frame was acknowledged. Undefined where debugfs does not tell. */
  readonly claimsStatus?: boolean | undefined;
  readonly acknowledgedBy: readonly Mac[];
}

/** A local experimental type, which no stack takes up. */
const ETHERTYPE = 0x88b5;
const ROUNDS = 3;
/** Seconds to wait for a round's statuses. */
const PATIENCE = 0.5;

/**
 * Prints a `RadioProbe` as JSON, given an interface, its own address and its peers'. A failure cannot be tried in the same
 * way, because Linux drops a frame for an unknown station before the driver sees it.
 */
export function probeRadio([device = "", ...addresses]: readonly string[]): void {
  const [own = 0, ...peers] = addresses.map(parseMac);
  const socket = new StatusSocket(device);
  const frame = Buffer.alloc(ETHERNET_HEADER + 46);
  const acknowledged = new Set<Mac>();
  for (let round = 0; round < ROUNDS; round++) {
    let awaited = 0;
    for (const to of peers) {
      writeHeader(frame, to, own, ETHERTYPE);
      if (libc.write(socket.fd, frame, frame.length) > 0) awaited++;
    }
    for (const end = monotonic() + PATIENCE; awaited > 0 && monotonic() < end; ) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
      socket.drain((sent, _length, ok) => {
        if (ok) acknowledged.add(receiverOf(sent));
        awaited--;
      });
    }
  }
  const probe: RadioProbe = { claimsStatus: claimsStatus(device), acknowledgedBy: [...acknowledged] };
  writeSync(1, `${JSON.stringify(probe)}\n`);
}

/** A driver without this flag may call every frame acknowledged. */
function claimsStatus(device: string): boolean | undefined {
  try {
    const phy = readFileSync(`/sys/class/net/${device}/phy80211/name`, "utf8").trim();
    return readFileSync(`/sys/kernel/debug/ieee80211/${phy}/hwflags`, "utf8").includes("REPORTS_TX_ACK_STATUS");
  } catch {
    return undefined;
  }
}
