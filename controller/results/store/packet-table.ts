import type { PacketRecord } from "../ledger/ledger.ts";
import { type Outline, UNKNOWN_NODE } from "../ledger/outline.ts";
import { textCell } from "./csv-cell.ts";
import { type PendingBytes, Phrase } from "./pending-bytes.ts";

export const PACKET_HEADER = "flow,seq,from,to,sent,fate,ended,delayMs,hops,node,cause,duplicates,path\n";

const [NOTHING, COMMA, ARROW, END] = [new Phrase(""), new Phrase(","), new Phrase(">"), new Phrase("\n")];
const [DELIVERED, DROPPED, IN_FLIGHT] = [new Phrase(",delivered,"), new Phrase(",dropped,"), new Phrase(",in-flight,")];

/** Writes the rows of packets.csv. */
export function packetRows({ nodes, flows }: Outline): (out: PendingBytes, record: PacketRecord) => void {
  const names = nodes.map(({ name }) => name);
  const cells = names.map(textCell);
  const phrases = cells.map((cell) => new Phrase(cell));
  const phraseOf = (node: number): Phrase => phrases[node] ?? new Phrase(UNKNOWN_NODE);
  const arePlain = cells.every((cell, node) => cell === names[node]);
  const writePath = (out: PendingBytes, { path, hops }: PacketRecord): void => {
    if (!arePlain || hops === undefined) {
      const visited = path.map((node) => names[node] ?? UNKNOWN_NODE);
      out.text(textCell((hops === undefined ? [UNKNOWN_NODE, ...visited] : visited).join(">")));
      return;
    }
    for (let at = 0; at < path.length; at++) out.put(at > 0 ? ARROW : NOTHING).put(phraseOf(path[at] as number));
  };
  return (out, record) => {
    const { flow, seq, sent, fate, t, node, cause, hops, duplicates } = record;
    const { from, to } = flows[flow] as Outline["flows"][number];
    out.put(NOTHING, flow).put(COMMA, seq).put(COMMA).put(phraseOf(from)).put(COMMA).put(phraseOf(to));
    out.putScaled(COMMA, nanosecondsOf(sent), 1e9);
    if (fate === "in-flight") out.put(IN_FLIGHT);
    else out.putScaled(fate === "delivered" ? DELIVERED : DROPPED, nanosecondsOf(t), 1e9);
    if (fate === "delivered") out.putScaled(COMMA, nanosecondsOf(t - sent), 1e6);
    else out.put(COMMA);
    out.put(COMMA, hops).put(COMMA).put(phraseOf(node)).put(COMMA);
    if (cause !== undefined) out.text(textCell(cause));
    out.put(COMMA, duplicates).put(COMMA);
    writePath(out, record);
    out.put(END);
  };
}

function nanosecondsOf(seconds: number): number {
  return Math.round(seconds * 1e9);
}
