/** A fixed text, in the form in which it is quickest to write: four bytes at a time. */
export class Phrase {
  readonly length: number;
  readonly words: Int32Array;

  constructor(text: string) {
    this.length = Buffer.byteLength(text);
    const bytes = Buffer.alloc(4 * Math.ceil(this.length / 4));
    bytes.write(text);
    this.words = Int32Array.from({ length: bytes.length / 4 }, (_, at) => bytes.readInt32LE(4 * at));
  }
}

const ZERO = 48;
const POINT = 46;
/** No number takes more bytes than this. */
const LONGEST_NUMBER = 32;

/** Bytes on their way to a file. A line that is written here piece by piece leaves no strings to be collected. */
export class PendingBytes {
  length = 0;
  private buffer = Buffer.alloc(0);
  private view: DataView = new DataView(new ArrayBuffer(0));
  private capacity = 0;

  text(text: string, encoding: "utf8" | "hex" = "utf8"): this {
    this.reserve(3 * text.length);
    this.length += this.buffer.write(text, this.length, encoding);
    return this;
  }

  /** A phrase, and then a number in decimal if one is given. Small whole numbers, which most are, need no string. */
  put({ words, length }: Phrase, value?: number): this {
    this.reserve(length + LONGEST_NUMBER);
    const { view, length: start } = this;
    for (let at = 0; at < words.length; at++) view.setInt32(start + 4 * at, words[at] as number, true);
    this.length += length;
    if (value === undefined) return this;
    if (!(value >= 0 && value < 1e9 && (value | 0) === value)) return this.text(`${value}`);
    let digits = 1;
    for (let bound = 10; bound <= value; bound *= 10) digits++;
    return this.digits(value | 0, digits);
  }

  /** The same for the number `units` / `scale`, where `scale` is a power of ten up to 1e9. */
  putScaled(phrase: Phrase, units: number, scale: number): this {
    const whole = Math.floor(units / scale);
    if (!(units >= 0 && whole < 1e9 && Number.isSafeInteger(units))) return this.put(phrase, units / scale);
    this.put(phrase, whole | 0);
    const rest = (units - whole * scale) | 0;
    if (rest === 0) return this;
    // One more zero in front holds the place of the point.
    const point = this.length;
    let digits = 1;
    for (let bound = 1; bound < scale; bound *= 10) digits++;
    this.digits(rest, digits);
    this.buffer[point] = POINT;
    while (this.buffer[this.length - 1] === ZERO) this.length--;
    return this;
  }

  /** Valid until the next write. */
  take(): Buffer {
    const taken = this.buffer.subarray(0, this.length);
    this.length = 0;
    return taken;
  }

  private digits(value: number, count: number): this {
    const { buffer, length: start } = this;
    let rest = value;
    for (let at = start + count - 1; at >= start; at--) {
      const tens = (rest / 10) | 0;
      buffer[at] = ZERO + rest - 10 * tens;
      rest = tens;
    }
    this.length += count;
    return this;
  }

  private reserve(bytes: number): void {
    if (this.length + bytes > this.capacity) this.grow(2 * (this.length + bytes));
  }

  private grow(capacity: number): void {
    this.capacity = capacity;
    this.buffer = Buffer.concat([this.buffer], capacity);
    this.view = new DataView(this.buffer.buffer, this.buffer.byteOffset, capacity);
  }
}
