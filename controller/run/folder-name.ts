import { join } from "node:path";
import { InputError, messageOf } from "../base/errors.ts";
import { makeFolder } from "../base/make-folder.ts";

/** Makes a folder such as runs/patrol-20260131-142500. Two runs that start at once get one each. */
export function newFolder(parent: string, name: string): string {
  const now = new Date();
  const local = new Date(now.getTime() - 60_000 * now.getTimezoneOffset()).toISOString();
  const stamp = local.slice(0, 19).replaceAll(/[-:]/g, "").replace("T", "-");
  const stem = join(parent, `${name.replaceAll(/[^\p{L}\p{N}_-]+/gu, "_").slice(0, 50)}-${stamp}`);
  for (let attempt = 1; ; attempt++) {
    const folder = attempt === 1 ? stem : `${stem}-${attempt}`;
    try {
      if (makeFolder(folder)) return folder;
    } catch (error) {
      throw new InputError(`cannot make a folder in ${parent} (${messageOf(error)}); name another with --out`);
    }
  }
}
