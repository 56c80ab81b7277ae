import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** A function that makes a named JSON value, or reads it from the folder if it was made before. With no folder it keeps nothing. */
export function cacheIn(folder) {
  return async (name, make) => {
    if (!folder) return make();
    const file = join(folder, `${name.replaceAll(/\W+/g, "-")}.json`);
    mkdirSync(folder, { recursive: true });
    if (!existsSync(file)) writeFileSync(file, JSON.stringify(await make()));
    return JSON.parse(readFileSync(file, "utf8"));
  };
}
