import { closeSync, constants, openSync } from "node:fs";
import { connect, Socket } from "node:net";
import { isatty, ReadStream } from "node:tty";
import { Sentences } from "../../core/nmea.ts";
import type { GpsSource } from "./air-config.ts";

export interface Fix {
  readonly latitude: number;
  readonly longitude: number;
}

const RETRY_MS = 1000;
/** A receiver at the wrong speed sends bytes without ever ending a line. */
const LONGEST_LINE = 2 ** 16;

/**
 * Passes on each fix as it comes, until the returned function is called. A source that is missing or goes away is
 * tried again, since a plug may come loose in the field.
 */
export function watchPosition(
  source: Exclude<GpsSource, { kind: "fixed" }>,
  take: (fix: Fix) => void,
  complain: (why: string) => void,
): () => void {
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
      stream = source.kind === "gpsd" ? openGpsd(source.port) : openReceiver(source.path);
    } catch (error) {
      failed(error as Error);
      again();
      return;
    }
    const fixesIn = source.kind === "gpsd" ? gpsdFixes : nmeaReader();
    let rest = "";
    stream.setEncoding("latin1").on("error", failed).on("close", again);
    stream.on("data", (text) => {
      const lines = (rest + text).split(/[\r\n]/);
      rest = (lines.pop() as string).slice(-LONGEST_LINE);
      for (const fix of lines.flatMap(fixesIn)) take(fix);
    });
  }
  open();
  return () => {
    clearTimeout(retry);
    stream?.off("close", again).destroy();
  };
}

function openGpsd(port: number): Socket {
  const socket = connect(port, "127.0.0.1");
  socket.write('?WATCH={"enable":true,"json":true}\n');
  return socket;
}

/** A serial port, at the speed that it has, or a named pipe. */
function openReceiver(path: string): Socket {
  const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
  try {
    // Left as it is, a port would echo each sentence back to the receiver.
    return isatty(fd) ? new ReadStream(fd).setRawMode(true) : new Socket({ fd, writable: false });
  } catch {
    closeSync(fd);
    throw new Error(`${path} is neither a serial port nor a pipe`);
  }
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
