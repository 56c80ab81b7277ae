import { appendFileSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Device, script } from "./device.ts";

/** Bytes that one command fetches, and of the largest file that is fetched. A console carries about 5 kB a second. */
const LIMITS = { ssh: { piece: 2 ** 22, file: Number.POSITIVE_INFINITY }, console: { piece: 2 ** 14, file: 2 ** 16 } };

/** These run in the device's Node, since a small BusyBox has no base64. */
const LIST = `console.log(JSON.stringify(fs.readdirSync(".", { recursive: true }).flatMap((name) => {
  const found = fs.lstatSync(name); return found.isFile() ? [[name, found.size]] : []; })))`;
const READ = `const [name, at, size] = process.argv.slice(1), piece = Buffer.alloc(+size);
  console.log(piece.toString("base64", 0, fs.readSync(fs.openSync(name), piece, 0, +size, +at)))`;

/** Copies the plain files of a node's own folder from its device, which has `node`. Returns those that it could not. */
export async function fetchNodeFiles(device: Device, node: string, from: string, to: string): Promise<string[]> {
  const { piece, file: largest } = "ssh" in device.spec ? LIMITS.ssh : LIMITS.console;
  const listing = 'cd "$1" 2>/dev/null && [ -n "$(ls -A)" ] || exit 0; exec "$2" -e "$3"';
  const { exit, stdout } = await device.run(script(listing, from, node, LIST), { timeout: 120 });
  if (exit !== 0) return ["its files"];
  const copy = async (name: string, size: number): Promise<boolean> => {
    if (size > largest || name.split(/[/\\]/).includes("..")) return false;
    const path = join(to, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, "");
    for (let at = 0; at < size; at += piece) {
      const read = await device.run([node, "-e", READ, `${from}/${name}`, `${at}`, `${piece}`], { timeout: 120 });
      if (read.exit !== 0) return false;
      appendFileSync(path, Buffer.from(read.stdout, "base64"));
    }
    return true;
  };
  const left: string[] = [];
  for (const [name, size] of JSON.parse(stdout || "[]") as [string, number][])
    if (!(await copy(name, size))) left.push(name);
  return left;
}
