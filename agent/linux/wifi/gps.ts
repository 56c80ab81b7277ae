import { closeSync, constants, openSync } from "node:fs";
import { connect, Socket } from "node:net";
import { isatty, ReadStream } from "node:tty";
import { Sentences } from "../../core/nmea.ts";
import type { GpsSource } from "./air-config.ts";

export interface Fix {
  readonly latitude: number;
  readonly longitude: number;
}

type Receiver = Exclude<GpsSource, { kind: "fixed" }>;

/** What came from a receiver in a few seconds. It is `present` if it spoke, be it without a fix. */
export interface PositionProbe {
  readonly fix?: Fix | undefined;
  readonly present: boolean;
  readonly error?: string | undefined;
}

const RETRY_MS = 1000;
/** Receivers speak once a second, and gpsd takes a moment to wake one. */
const PROBE_MS = 4000;
/** A receiver at the wrong speed sends bytes without ever ending a line. */
const LONGEST_LINE = 2 ** 16;

/**
 * Passes on each fix as it comes, until the returned function is called. A source that is missing or goes away is
 * tried again, since a plug may come loose in the field.
 */
export function watchPosition(source: Receiver, take: (fix: Fix) => void, complain: (why: string) => void): () => void {
  let stream: Socket | undefined;
  let retry: NodeJS.Timeout | undefined;
  let complaint = "";
  const failed = ({ message }: Error): void => {
    if (message !== complaint) complain(message);
    complaint = message;
  };
  const again = (): void => {
    retry = setTimeout(open, RETRY_MS);
  };
  function open(): void {
    try {
      stream = openSource(source);
    } catch (error) {
      failed(error as Error);
      again();
      return;
    }
    const fixesIn = source.kind === "gpsd" ? gpsdFixes : nmeaReader();
    stream.on("error", failed).on("close", again);
    readLines(stream, (line) => fixesIn(line).forEach(take));
  }
  open();
  return () => {
    clearTimeout(retry);
    stream?.off("close", again).destroy();
  };
}

/** Listens until the first fix. */
export async function probePosition(source: Receiver): Promise<PositionProbe> {
  const fixesIn = source.kind === "gpsd" ? gpsdFixes : nmeaReader();
  // gpsd greets whether or not it has a receiver.
  const fromReceiver = source.kind === "gpsd" ? /"class":"(TPV|SKY)"/ : /\$[A-Z]{5},.*\*[\dA-F]{2}/i;
  let present = false;
  return new Promise<PositionProbe>((resolve, reject) => {
    setTimeout(() => resolve({ present }), PROBE_MS);
    readLines(openSource(source).on("error", reject), (line) => {
      present ||= fromReceiver.test(line);
      for (const fix of fixesIn(line)) resolve({ present: true, fix });
    });
  }).catch((error: NodeJS.ErrnoException) => ({ present, error: error.code ?? error.message }));
}

function readLines(stream: Socket, take: (line: string) => void): void {
  let rest = "";
  stream.setEncoding("latin1").on("data", (text) => {
    const lines = (rest + text).split(/[\r\n]/);
    rest = (lines.pop() as string).slice(-LONGEST_LINE);
    for (const line of lines) take(line);
  });
}

function openSource(source: Receiver): Socket {
  return source.kind === "gpsd" ? openGpsd(source.port) : openReceiver(source.path);
}

function openGpsd(port: number): Socket {
  const socket = connect(port, "127.0.0.1");
  socket.write('?WATCH={"enable":true,"json":true}\n');
  return socket;
}

/** A serial port, at the speed that it has, or a named pipe. */
function openReceiver(path: string): Socket {
  const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
  let stream: Socket;
  try {
    stream = isatty(fd) ? new ReadStream(fd) : new Socket({ fd, writable: false });
  } catch {
    closeSync(fd);
    throw new Error(`${path} is neither a serial port nor a pipe`);
  }
  if (!(stream instanceof ReadStream)) return stream;
  // libuv opens a terminal anew where it can, and then never closes our descriptor. While that is open, a receiver
  // that is plugged in again gets another name.
  if ((stream as unknown as { _handle: { fd: number } })._handle.fd !== fd) closeSync(fd);
  // Left as it is, a port would echo each sentence back to the receiver.
  return stream.on("error", () => {}).setRawMode(true);
}

/** Modes 2 and 3 of a TPV report are fixes. */
function gpsdFixes(line: string): Fix[] {
  try {
    const { class: kind, mode, lat, lon } = JSON.parse(line);
    return kind === "TPV" && mode >= 2 && Number.isFinite(lat + lon) ? [{ latitude: lat, longitude: lon }] : [];
  } catch {
    return [];
  }
}

/** Several sentences tell of each instant, and the first is taken. */
function nmeaReader(): (line: string) => Fix[] {
  const sentences = new Sentences();
  let last: string | undefined;
  return (line) =>
    [...sentences.in(line)].flatMap((sentence) => {
      if (!sentence?.place?.valid || (sentence.time && sentence.time === last)) return [];
      last = sentence.time;
      return [{ latitude: sentence.place.latitude, longitude: sentence.place.longitude }];
    });
}
