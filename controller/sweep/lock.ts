import { rmSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { InputError } from "../base/errors.ts";
import { makeFolder } from "../base/make-folder.ts";
import { startOf } from "../base/process-start.ts";
import { reasonOf } from "../results/store/folder-files.ts";
import { readJson } from "./folder.ts";

interface Holder {
  readonly host: string;
  readonly pid: number;
  readonly birth: string | undefined;
}

/** Makes the folder, keeps a second sweep on this machine out of it, and returns the means to let go. */
export function lock(folder: string): () => void {
  const file = join(folder, ".lock");
  const holder = readJson(file) as Holder | undefined;
  const busy = new InputError(`another sweep is at work in ${folder}; wait for it, or name another folder with --out`);
  if (holder?.host === hostname() && holder.birth !== undefined && startOf(holder.pid) === holder.birth) throw busy;
  const self: Holder = { host: hostname(), pid: process.pid, birth: startOf(process.pid) };
  try {
    makeFolder(folder);
    rmSync(file, { force: true });
    writeFileSync(file, JSON.stringify(self), { flag: "wx" });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EEXIST") throw busy;
    throw new InputError(`cannot write in ${folder} (${reasonOf(error)}); name another folder with --out`);
  }
  return () => rmSync(file, { force: true });
}
