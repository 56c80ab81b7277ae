import { existsSync, openSync } from "node:fs";
import { connect } from "node:net";
import { monotonic } from "../monotonic.ts";
import { KEPT } from "./folder.ts";
import { Kind, readParcels, sendParcel } from "./tunnel-messages.ts";

/** A socket's path has about 100 bytes, so it is named through an open descriptor of its folder. */
export function socketIn(folder: number, name: string): string {
  return `/proc/self/fd/${folder}/${name}`;
}

/** Joins this process's input and output to the keeper of a folder, and lasts as long as the login that started it. */
export function serveDoor(folder: string): void {
  const { stdin, stdout } = process;
  const vacant = (): void => sendParcel(stdout, Kind.vacant, 0);
  const keeper = existsSync(folder) ? connect(socketIn(openSync(folder, "r"), KEPT.door)) : undefined;
  if (keeper)
    readParcels(keeper.on("error", () => {}).on("close", vacant), (...parcel) => sendParcel(stdout, ...parcel));
  else vacant();
  readParcels(stdin, (kind, id, body) => {
    if (kind === Kind.clock) {
      const reading = Buffer.allocUnsafe(8);
      reading.writeDoubleBE(monotonic());
      sendParcel(stdout, kind, id, reading);
    }
    if (keeper) sendParcel(keeper, kind, id, body);
  });
  const leave = (): never => process.exit(0);
  stdin.on("close", leave);
  stdout.on("error", leave);
  // A login that was cut off may not be closed for hours. The controller reads the clock every second.
  const abandoned = setTimeout(leave, 10_000);
  stdin.on("data", () => abandoned.refresh());
}
