// The randomised routing suite at full size. It fails if a protocol breaks a property, and prints a shrunk scenario.
//   --only=aodv      the protocols whose names match
//   --cases=10000    how many cases each one runs
//   --gatherings=1000  and how many of the kind in which most nodes report to one
//   --first=2001     the seed of the first; `npm test` runs the lowest seeds
//   --set=mode=3     a setting, for the protocols that have it
//   --show=1         how many failures of each protocol to shrink
import { parseArgs } from "node:util";
import { parse } from "yaml";
import { isChosen, printTable } from "./programs.mjs";
import { importSource } from "./source.mjs";

const { ROUTING_PROTOCOLS, shrunk, tryCases } = await importSource("test/support/random-networks/suite.ts");

const text = (value) => ({ type: "string", default: value });
const options = { cases: text("10000"), first: text("2001"), show: text("1"), set: { ...text([]), multiple: true } };
const { values } = parseArgs({ options, strict: false });
const [cases, first, show] = [values.cases, values.first, values.show].map(Number);
const gatherings = Number(values.gatherings ?? Math.ceil(cases / 10));
const all = cases + gatherings;
const settings = Object.fromEntries(values.set.map((pair) => pair.split("=")).map(([key, to]) => [key, parse(to)]));
const hasSettings = ({ parameters }) => Object.keys(settings).every((key) => key in parameters);

const rows = [];
for (const protocol of ROUTING_PROTOCOLS.filter((one) => isChosen(one.name) && hasSettings(one))) {
  const before = process.cpuUsage();
  const { judged, excused, failed } = await tryCases(protocol, settings, { first, cases, gatherings });
  const { user, system } = process.cpuUsage(before);
  rows.push([protocol.name, all, judged, excused, failed.length, ((user + system) / 1000 / all).toFixed(1)]);
  if (failed.length === 0) continue;
  process.exitCode = 1;
  console.log(`${protocol.name} fails the cases ${failed.slice(0, 20).join(", ")}${failed.length > 20 ? ", …" : ""}\n`);
  for (const name of failed.slice(0, show)) console.log((await shrunk(protocol, settings, name)).text);
}
printTable(["Protocol", "Cases", "Packets judged", "Cases under an exception", "Failed", "CPU ms a case"], rows);
