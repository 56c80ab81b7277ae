import { type FileHandle, open } from "node:fs/promises";
import { Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { InputError, messageOf } from "../../base/errors.ts";

const MEGABYTE = 2 ** 20;
const CHUNK = 2 ** 16;
/** How much is unpacked before the rate of expansion is judged, and before the whole size is foretold from it. */
const TRIAL = { ratio: 2 * MEGABYTE, size: 16 * MEGABYTE };
/** Traces shrink 3 to 50 times; only a few bytes repeated without end shrink this much. */
const BOMB_RATIO = 250;

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "no such file; check the path",
  ENOTDIR: "no such file; check the path",
  EISDIR: "this is a folder; name a file",
  EACCES: "no permission to read this file",
};

/** The bytes of a file, unpacked if it is gzip. It is read once and in order, so it may be a pipe. */
export async function* bytesOf(file: string, maxBytes: number): AsyncGenerator<Buffer> {
  let handle: FileHandle | undefined;
  try {
    handle = await open(file);
    const { size } = await handle.stat();
    const tooBig = new InputError(`larger than the limit of ${sizeText(maxBytes)}; cut it down`, { file });
    if (size > maxBytes) throw tooBig;
    const first = await fill(handle);
    const raw = chunksOf(handle, first);
    let total = 0;
    for await (const chunk of first[0] === 0x1f && first[1] === 0x8b ? unpack(raw, file, size, maxBytes) : raw) {
      total += chunk.length;
      if (total > maxBytes) throw tooBig;
      yield chunk;
    }
  } catch (error) {
    if (error instanceof InputError) throw error;
    const { code = "" } = error as NodeJS.ErrnoException;
    const cause = code.startsWith("Z_") ? "the gzip data is damaged or cut short" : "cannot be read";
    throw new InputError(CAUSES[code] ?? `${cause} (${messageOf(error)})`, { file });
  } finally {
    await handle?.close();
  }
}

/** A whole chunk unless the file ends, however little a pipe gives at a time. */
async function fill(handle: FileHandle): Promise<Buffer> {
  const buffer = Buffer.allocUnsafe(CHUNK);
  let length = 0;
  while (length < CHUNK) {
    const { bytesRead } = await handle.read(buffer, length, CHUNK - length, null);
    if (bytesRead === 0) break;
    length += bytesRead;
  }
  return buffer.subarray(0, length);
}

async function* chunksOf(handle: FileHandle, first: Buffer): AsyncGenerator<Buffer> {
  for (let chunk = first; chunk.length > 0; chunk = await fill(handle)) yield chunk;
}

async function* unpack(raw: AsyncIterable<Buffer>, file: string, size: number, limit: number): AsyncGenerator<Buffer> {
  const gunzip = createGunzip({ chunkSize: CHUNK });
  const source = Readable.from(raw, { objectMode: false }).on("error", (error) => gunzip.destroy(error));
  let total = 0;
  try {
    for await (const chunk of source.pipe(gunzip) as AsyncIterable<Buffer>) {
      total += chunk.length;
      const ratio = total / gunzip.bytesWritten;
      // The margin allows for a file whose start packs better than its rest.
      if ((total > TRIAL.ratio && ratio > BOMB_RATIO) || (total > TRIAL.size && ratio * size > 1.5 * limit)) {
        const reason = `gzip data that expands over ${Math.floor(ratio)} times, towards the limit of ${sizeText(limit)}`;
        throw new InputError(`${reason} after decompression; if it is a real trace, unpack it first`, { file });
      }
      yield chunk;
    }
  } finally {
    source.destroy();
  }
}

function sizeText(bytes: number): string {
  return bytes >= 1024 * MEGABYTE ? `${bytes / 1024 / MEGABYTE} GB` : `${bytes / MEGABYTE} MB`;
}
