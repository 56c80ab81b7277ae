import type { Figure, Subject } from "../../scenario/plan/plan.ts";
import { bitrate } from "../compare/wording.ts";
import type { Figures, PingFigures, Recovery, TcpFigures, TrafficFigures } from "../figures.ts";
import { slowest } from "../ledger/recovery.ts";

/** One figure in its base unit, and in words. Null stands where there was nothing to measure, and the words say why. */
export interface Reading {
  readonly value: number | null;
  readonly seen: string;
}

const nothing = (seen: string): Reading => ({ value: null, seen });

/** Of the constant-bit-rate flows and the routing: one flow, one instant, or the whole run. */
export function readRun({ figure, flow, after }: Subject & { figure: Figure }, figures: Figures): Reading {
  const { packets, bytes } = figures.control;
  if (figure === "controlPackets") return { value: packets, seen: `${packets} packets` };
  if (figure === "controlBytes") return { value: bytes, seen: `${bytes} bytes` };
  if (figure === "recovery") {
    const all = figures.recoveries?.filter(({ at }) => at === (after ?? at)) ?? [];
    return readRecovery(flow === undefined ? slowest(all) : figures.flows[flow]?.recovery);
  }
  const traffic = flow === undefined ? figures : figures.flows[flow];
  if (!traffic || traffic.sent === 0) return nothing("no packet sent");
  if (figure === "delivery") return readShare(traffic.delivered, traffic.sent);
  if (traffic.delivered === 0) return nothing("no packet delivered");
  if (figure !== "overhead") return readDelay(figure, traffic.delayMs);
  const value = packets / traffic.delivered;
  return {
    value,
    seen: `${Number(value.toPrecision(4))} (${packets} control packets for ${traffic.delivered} delivered)`,
  };
}

export function readTcp(figure: Figure, { bytes, wanted, goodput, completion, error }: TcpFigures): Reading {
  const cause = error ? ` (${error})` : "";
  if (figure === "bytes") return { value: bytes, seen: `${bytes} bytes${cause}` };
  if (figure === "goodput") return { value: goodput, seen: bitrate(goodput) + cause };
  return completion === null ? nothing(`only ${bytes} of ${wanted} bytes${cause}`) : readSeconds(completion);
}

export function readPing(figure: Figure, { sent, answered, rttMs, recovery }: PingFigures): Reading {
  if (figure === "recovery") return readRecovery(recovery);
  if (sent === 0) return nothing("no request sent");
  if (figure === "delivery") return readShare(answered, sent);
  return answered === 0 ? nothing("no request answered") : readDelay(figure, rttMs);
}

export function readRecovery(recovery: (Recovery & { from?: string; to?: string }) | undefined): Reading {
  if (!recovery) return nothing("no packet sent after an event");
  const { at, seconds, from, to } = recovery;
  const where = `after the event at ${at} s${from === undefined ? "" : `, from ${from} to ${to}`}`;
  if (seconds === null) return nothing(`no recovery ${where}`);
  return { value: seconds, seen: `${readSeconds(seconds).seen} ${where}` };
}

function readShare(part: number, whole: number): Reading {
  return { value: part / whole, seen: `${Number(((100 * part) / whole).toFixed(2))}% (${part} of ${whole})` };
}

function readDelay(figure: Figure, delayMs: TrafficFigures["delayMs"]): Reading {
  const ms = delayMs[figure.endsWith("Mean") ? "mean" : figure.endsWith("P50") ? "p50" : "p95"] as number;
  return { value: Number((ms / 1000).toPrecision(12)), seen: `${Number(ms.toPrecision(4))} ms` };
}

function readSeconds(value: number): Reading {
  return { value, seen: `${Number(value.toPrecision(4))} s` };
}
