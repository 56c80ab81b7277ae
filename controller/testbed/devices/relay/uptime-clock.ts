import { once } from "node:events";
import { createInterface, type Interface } from "node:readline";
import type { Duplex } from "node:stream";
import { monotonic } from "../../../../agent/monotonic.ts";
import { HostError } from "../../../base/errors.ts";
import { type ClockReading, type Device, script } from "../device.ts";
import { TICK } from "./samples.ts";

const ANSWERING = 'while read -r _; do read -r uptime _ </proc/uptime; echo "$uptime"; done';

/** Reads a router's /proc/uptime through a shell that stays open, since starting one would take far longer than the trip. */
export function uptimeClock({ spec, stream }: Device): () => Promise<ClockReading> {
  let shell: { channel: Duplex; lines: Interface; gone: AbortSignal } | undefined;
  const open = async (): Promise<NonNullable<typeof shell>> => {
    const channel = (await stream?.(script(ANSWERING))) as Duplex;
    const going = new AbortController();
    channel.on("close", () => going.abort());
    return { channel, lines: createInterface({ input: channel }), gone: going.signal };
  };
  return async () => {
    if (!shell || shell.gone.aborted) shell = await open();
    const asked = monotonic();
    shell.channel.write("\n");
    const [uptime] = await once(shell.lines, "line", { signal: shell.gone }).catch(() => {
      throw new HostError(`${spec.name}: the connection has gone`);
    });
    // The uptime is rounded down, which is as if it had been read up to a tick before it was asked for.
    return { asked: asked - TICK, reading: Number(uptime), answered: monotonic() };
  };
}
