import { existsSync, openSync } from "node:fs";
import { connect } from "node:net";
import { monotonic } from "../monotonic.ts";
import { DEVICE_FILES } from "./folder.ts";
import { Kind, readMessages, sendMessage } from "./tunnel-messages.ts";

/** A socket's path has about 100 bytes, so it is named through an open descriptor of its folder. */
export function socketIn(folder: number, name: string): string {
  return `/proc/self/fd/${folder}/${name}`;
}

/** Joins this process's input and output to the supervisor of a folder, and lasts as long as the login that started it. */
export function relayTunnel(folder: string): void {
  const { stdin, stdout } = process;
  const noSupervisor = (): void => sendMessage(stdout, Kind.noSupervisor, 0);
  const supervisor = existsSync(folder) ? connect(socketIn(openSync(folder, "r"), DEVICE_FILES.tunnel)) : undefined;
  if (supervisor)
    readMessages(supervisor.on("error", () => {}).on("close", noSupervisor), (...message) =>
      sendMessage(stdout, ...message),
    );
  else noSupervisor();
  readMessages(stdin, (kind, id, body) => {
    if (kind === Kind.clock) {
      const reading = Buffer.allocUnsafe(8);
      reading.writeDoubleBE(monotonic());
      sendMessage(stdout, kind, id, reading);
    }
    if (supervisor) sendMessage(supervisor, kind, id, body);
  });
  const leave = (): never => process.exit(0);
  stdin.on("close", leave);
  stdout.on("error", leave);
  // A login that was cut off may not be closed for hours. The controller reads the clock every second.
  const abandoned = setTimeout(leave, 10_000);
  stdin.on("data", () => abandoned.refresh());
}
