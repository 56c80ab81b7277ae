import { execFileSync } from "node:child_process";
import { captureOf } from "./pcap.ts";
import { scratch } from "./scratch.ts";

/** What tshark reads in transmissions such as `mesh.air`: for each, the fields' values, joined by commas. */
export function dissected(transmissions, fields) {
  const path = scratch({ "air.pcap": captureOf(transmissions) })("air.pcap");
  const words = ["-n", "-r", path, "-T", "fields", ...fields.flatMap((field) => ["-e", field])];
  const lines = execFileSync("tshark", words, { encoding: "utf8", stdio: "pipe" }).split("\n").slice(0, -1);
  return lines.map((line) => line.split("\t"));
}
