import { TextDecoder } from "node:util";
import { getHeapStatistics } from "node:v8";
import { HostError, InputError } from "../../base/errors.ts";
import { LIMITS } from "../../base/limits.ts";
import { bytesOf } from "./bytes.ts";

export interface TextOptions {
  /** After decompression. */
  readonly maxBytes?: number | undefined;
  /** For a file that does not mark its own. */
  readonly encoding?: string | undefined;
}

/** Enough to see past any real preamble. */
const HEAD = 2 ** 17;
/** The most that is ever held as one string. BonnMotion puts a node's whole journey on one line. */
const MAX_PIECE = 2 ** 26;

/** The whole of a small file, decoded as `TextFile` decodes it. */
export async function readText(path: string, options: TextOptions = {}): Promise<string> {
  return (await TextFile.open(path, options)).whole();
}

/**
 * A file as people save it: perhaps gzip, in UTF-8, UTF-16 or UTF-32, with any line end. Lines end in "\n" here, and
 * bytes that are not text become U+FFFD. It can be read once.
 */
export class TextFile {
  private constructor(
    readonly path: string,
    /** The start of the text, by which its format is recognised. */
    readonly head: string,
    private readonly rest: AsyncGenerator<string>,
  ) {}

  static async open(path: string, options: TextOptions = {}): Promise<TextFile> {
    const rest = decode(path, options);
    let head = "";
    while (head.length < HEAD) {
      const next = await rest.next();
      if (next.done) break;
      head += next.value;
    }
    return new TextFile(path, head, rest);
  }

  async *chunks(): AsyncGenerator<string> {
    try {
      yield this.head;
      for await (const chunk of this.rest) {
        this.checkMemory();
        yield chunk;
      }
    } finally {
      await this.close();
    }
  }

  /** Visits each line that is not blank, trimmed and as it is. `ended` is false for a last line with no line end. */
  async lines(visit: (text: string, line: number, ended: boolean, whole: string) => void): Promise<void> {
    let line = 1;
    let begun = "";
    for await (const chunk of this.chunks()) {
      let from = 0;
      for (let end = chunk.indexOf("\n"); end >= 0; end = chunk.indexOf("\n", from)) {
        const whole = begun + chunk.slice(from, end);
        const text = whole.trim();
        if (text) visit(text, line, true, whole);
        begun = "";
        from = end + 1;
        line++;
      }
      begun += chunk.slice(from);
      if (begun.length > MAX_PIECE) throw this.error("a line is longer than the limit of 64 MB", line);
    }
    if (begun.trim()) visit(begun.trim(), line, false, begun);
  }

  async whole(): Promise<string> {
    let text = "";
    for await (const chunk of this.chunks()) {
      text += chunk;
      if (text.length > MAX_PIECE) throw this.error("larger than the limit of 64 MB for this kind of file");
    }
    return text;
  }

  error(reason: string, line?: number): InputError {
    return new InputError(reason, { file: this.path, line });
  }

  /** Node ends with a stack dump when its heap is full, and what has been read needs room to be put in order. */
  private checkMemory(): void {
    const { used_heap_size: used, heap_size_limit: limit } = getHeapStatistics();
    if (used < 0.6 * limit) return;
    const remedy = "cut the file down, or give Node more with NODE_OPTIONS=--max-old-space-size=MEGABYTES";
    throw new HostError(`${this.path}  holds more than fits in memory; ${remedy}`);
  }

  async close(): Promise<void> {
    await this.rest.return(undefined);
  }
}

interface Decoder {
  decode(bytes?: Buffer, options?: { stream: boolean }): string;
}

async function* decode(path: string, options: TextOptions): AsyncGenerator<string> {
  let decoder: Decoder | undefined;
  let afterReturn = false;
  for await (const bytes of bytesOf(path, options.maxBytes ?? LIMITS.traceBytes)) {
    decoder ??= decoderFor(markedEncoding(bytes) ?? options.encoding ?? declaredEncoding(bytes), path);
    const text = decoder.decode(bytes, { stream: true });
    const fresh: string = afterReturn && text.startsWith("\n") ? text.slice(1) : text;
    afterReturn = text.endsWith("\r");
    // Files that were joined end to end have byte-order marks inside, and DOS ends a file with Ctrl-Z.
    yield fresh.replace(/\r\n?/g, "\n").replaceAll("\ufeff", "").replaceAll("\x1a", "");
  }
  yield decoder?.decode() ?? "";
}

/** From the byte-order mark, or else from where the zero bytes fall in text that is mostly ASCII. */
function markedEncoding(bytes: Buffer): string | undefined {
  const mark = bytes.toString("hex", 0, 4);
  if (mark === "fffe0000") return "utf-32le";
  if (mark === "0000feff") return "utf-32be";
  if (mark.startsWith("fffe")) return "utf-16le";
  if (mark.startsWith("feff")) return "utf-16be";
  if (mark.startsWith("efbbbf")) return "utf-8";
  const start = bytes.subarray(0, 512);
  const zeros = (parity: number): number =>
    start.filter((byte, at) => byte === 0 && at % 2 === parity).length / (start.length / 2);
  if (zeros(1) > 0.6 && zeros(0) < 0.1) return "utf-16le";
  return zeros(0) > 0.6 && zeros(1) < 0.1 ? "utf-16be" : undefined;
}

/** A declaration that can be read as ASCII cannot truly be in UTF-16, whatever it says. */
function declaredEncoding(bytes: Buffer): string {
  const declared = /^\s*<\?xml[^>]*encoding=["']([\w-]+)/.exec(bytes.toString("latin1", 0, 200))?.[1];
  return declared === undefined || /^utf/i.test(declared) ? "utf-8" : declared;
}

function decoderFor(encoding: string, file: string): Decoder {
  if (encoding.startsWith("utf-32")) return utf32(encoding.endsWith("be"));
  try {
    return new TextDecoder(encoding);
  } catch {
    throw new InputError(`unknown encoding "${encoding}"; set encoding to one such as windows-1252`, { file });
  }
}

function utf32(bigEndian: boolean): Decoder {
  let left = Buffer.alloc(0);
  return {
    decode(bytes = Buffer.alloc(0)) {
      const all = Buffer.concat([left, bytes]);
      let text = "";
      let at = 0;
      for (; at + 4 <= all.length; at += 4) {
        const point = bigEndian ? all.readUInt32BE(at) : all.readUInt32LE(at);
        text += String.fromCodePoint(point > 0x10ffff ? 0xfffd : point);
      }
      left = all.subarray(at);
      return text;
    },
  };
}
