import type { Reader } from "../reading.ts";
import { readJson } from "../text/json.ts";
import { graphOf } from "./node-link.ts";

export const read: Reader = async (file, reading) => graphOf(await readJson(file), false, reading);
