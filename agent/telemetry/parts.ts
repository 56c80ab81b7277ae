/** For a broker that limits the size of a message, a batch travels in parts, each after a line "part BATCH NUMBER COUNT". */

const HEADER = /^part (\d+) (\d+) (\d+)\n/;
const HEADER_ROOM = 32;

/** The messages that carry a batch, none longer than `largest` bytes. */
export function partsOf(seq: number, batch: string | Buffer, largest: number | undefined): (string | Buffer)[] {
  if (largest === undefined || Buffer.byteLength(batch) <= largest) return [batch];
  // In base64, since a cut may fall inside a character.
  const text = Buffer.from(batch).toString("base64");
  const size = largest - HEADER_ROOM;
  const count = Math.ceil(text.length / size);
  return Array.from(
    { length: count },
    (_, at) => `part ${seq} ${at} ${count}\n${text.slice(at * size, (at + 1) * size)}`,
  );
}

/** Puts one node's batches together again. One that lacks a part is dropped, and the node sends it again. */
export class PartJoiner {
  private seq: string | undefined;
  private parts: string[] = [];

  /** The batch that this message is or completes. */
  take(message: string): string | undefined {
    const [header, seq, at, count] = HEADER.exec(message) ?? [];
    if (header === undefined) return message;
    if (seq !== this.seq || Number(at) !== this.parts.length) this.parts = [];
    this.seq = seq;
    if (Number(at) === this.parts.length) this.parts.push(message.slice(header.length));
    if (this.parts.length < Number(count)) return undefined;
    return Buffer.from(this.parts.splice(0).join(""), "base64").toString();
  }
}
