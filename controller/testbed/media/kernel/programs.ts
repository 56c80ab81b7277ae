import { execFile } from "node:child_process";
import { findProgram } from "../../../base/find-program.ts";

const PACKAGES: Readonly<Record<string, string>> = { ip: "iproute2", tc: "iproute2", nft: "nftables" };

export const NETEM_REMEDY =
  "run sudo modprobe sch_netem (Ubuntu has it in linux-modules-extra, and Fedora in kernel-modules-extra), " +
  "or use --medium radio, which needs no netem";

export function toolPath(name: string): string {
  const path = findProgram(name);
  if (path) return path;
  throw new Error(`the program ${name} was not found (sudo apt-get install ${PACKAGES[name] ?? "iptables"})`);
}

/**
 * Runs a tool with these lines as its input. It gives what the tool printed, or fails with its complaint.
 * `under` are words to put before it.
 */
export async function runTool(
  name: string,
  words: readonly string[],
  lines: readonly string[] = [],
  under: readonly string[] = [],
): Promise<string> {
  const [program = "", ...rest] = [...under, toolPath(name), ...words];
  // Only root may take the machine's lock on iptables, and our tables are no one else's: any file of ours will do.
  const env = { ...process.env, XTABLES_LOCKFILE: "/proc/self/comm" };
  return new Promise((resolve, reject) => {
    const child = execFile(program, rest, { env, maxBuffer: 2 ** 26 }, (error, stdout, stderr) => {
      if (error) reject(new Error(`${name}: ${complaintOf(stderr) || error.message.trim()}`));
      else resolve(stdout);
    });
    child.stdin?.on("error", () => {}).end(lines.map((line) => `${line}\n`).join(""));
  });
}

export function complaintOf(stderr: string): string {
  return stderr.trim().split("\n")[0]?.replace(/\.$/, "") ?? "";
}
