import { join } from "node:path";
import { messageOf } from "../../../controller/base/errors.ts";
import { openSweep } from "../../../controller/sweep/results/open.ts";
import { amahrTables } from "./amahr.ts";
import { columnsOf } from "./figures.ts";
import { iraTables } from "./ira.ts";
import { prmTables } from "./prm.ts";
import { realTables } from "./real.ts";
import { tafTables } from "./taf.ts";
import { timersTables } from "./timers.ts";

const TABLES = { ...iraTables, ...amahrTables, ...tafTables, ...prmTables, ...timersTables, ...realTables };

/** Each table that the sweeps in a folder allow, in Markdown by its name, and why the others are missing. */
export function tablesIn(folder) {
  const open = (study, size = "claims") => columnsOf(openSweep(join(folder, `sweep-${study}-${size}`)));
  const tables = {};
  const problems = [];
  for (const [name, rowsOf] of Object.entries(TABLES)) {
    try {
      const [header, ...rows] = rowsOf(open);
      const lines = [header, header.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`);
      tables[name] = lines.join("\n");
    } catch (error) {
      problems.push(`${name}: ${messageOf(error)}`);
    }
  }
  return { tables, problems };
}
