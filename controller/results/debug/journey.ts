import type { PacketEvent } from "../../../agent/core/events.ts";
import { InputError } from "../../base/errors.ts";
import type { PacketRecord } from "../ledger/ledger.ts";
import { nameOf, outlineOf } from "../ledger/outline.ts";
import type { Run } from "../store/open-run.ts";

/** One packet's steps and its fate, with nodes by name. `meshbed trace --json` prints it. */
export interface Journey extends Pick<PacketRecord, "flow" | "seq" | "sent" | "fate" | "cause" | "duplicates"> {
  readonly from: string;
  readonly to: string;
  /** When and where it was first delivered, or its last copy ended, or it was last seen. */
  readonly ended: number;
  readonly node: string;
  readonly steps: readonly (Pick<PacketEvent, "t" | "type" | "cause"> & { node: string; peer: string | undefined })[];
}

export function journeyOf(run: Run, flow: number, seq: number): Journey {
  const outline = run.plan ?? outlineOf(run.events());
  const { flows } = outline;
  const ends = flows[flow];
  if (!ends) {
    const known =
      flows.length === 0 ? "it has no UDP flows" : `its flows are 0 to ${flows.length - 1}, as in packets.csv`;
    throw new InputError(`the run has no flow ${flow}; ${known}`);
  }
  const events: PacketEvent[] = [];
  let record: PacketRecord | undefined;
  let last = -1;
  run.replay({
    onEvent(event) {
      if ("flow" in event && event.flow === flow && event.seq === seq) events.push(event);
    },
    onPacket(closed) {
      if (closed.flow !== flow) return;
      last = Math.max(last, closed.seq);
      if (closed.seq === seq) record = closed;
    },
  });
  if (!record) {
    const known =
      last < 0 ? "it sent nothing" : seq < last ? "its source was down at the time" : `its last packet is ${last}`;
    throw new InputError(`flow ${flow} has no packet ${seq}; ${known}`);
  }
  const name = (node: number): string => nameOf(outline, node);
  const peerName = (peer: number): string => outline.nodes[peer]?.name ?? "every neighbour";
  const steps = events
    .sort((a, b) => a.t - b.t)
    .map(({ t, type, node, peer, cause }) => ({
      t,
      type,
      node: name(node),
      peer: peer === undefined ? undefined : peerName(peer),
      cause,
    }));
  const { sent, fate, cause, duplicates, t: ended } = record;
  return {
    flow,
    seq,
    from: name(ends.from),
    to: name(ends.to),
    sent,
    fate,
    cause,
    duplicates,
    ended,
    node: name(record.node),
    steps,
  };
}
