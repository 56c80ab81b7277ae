// Prints the tables of docs/papers.md, with their verdicts, from sweeps that have been made. It runs nothing itself.
//   node test/bench/papers.mjs [FOLDER] [--write]
// FOLDER holds each sweep-NAME-SIZE, as `meshbed sweep NAME --size SIZE` leaves them in runs/.
// With --write the tables go into the page.
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { importSource } from "./source.mjs";

const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const { tablesIn } = await importSource("test/bench/papers/tables.ts");

const { values, positionals } = parseArgs({ allowPositionals: true, options: { write: { type: "boolean" } } });
const { tables, problems } = tablesIn(positionals[0] ?? "runs");
if (values.write) {
  const page = inProject("docs/papers.md");
  const marked = /(<!-- table (\S+) -->\n).*?(<!-- \/table -->)/gs;
  const fill = (old, start, name, end) => (name in tables ? `${start}${tables[name]}\n${end}` : old);
  writeFileSync(page, readFileSync(page, "utf8").replace(marked, fill));
} else {
  for (const [name, table] of Object.entries(tables)) console.log(`### ${name}\n\n${table}\n`);
}
for (const problem of problems) console.error(problem);
if (problems.length > 0) process.exitCode = 1;
