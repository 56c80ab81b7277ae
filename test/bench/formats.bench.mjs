// The CPU time and peak memory of `inspect` on a file of each format, at a usual size and at ten times that.
// The arguments, if any, name the formats.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** The fixes of a flight of 17 minutes at 10 Hz, or as many contacts or links. */
const USUAL = 10_000;
const cli = fileURLToPath(new URL("../../dist/cli.js", import.meta.url));
const REPORT = `data:text/javascript,process.on("exit", () => console.error(JSON.stringify(process.resourceUsage())))`;

const each = (count, write, between = "\n") => Array.from({ length: count }, (_, at) => write(at)).join(between);
const lat = (at) => (48 + Math.sin(at / 900) / 100).toFixed(7);
const lon = (at) => (11 + Math.cos(at / 700) / 100).toFixed(7);
const iso = (at) => new Date(1.7e12 + at * 1000).toISOString();
/** Ten links for each node, and no pair twice. */
const [from, to] = [(at) => Math.floor(at / 11), (at) => Math.floor(at / 11) + 1 + (at % 11)];
const links = (count) => each(count, (at) => `{"source":${from(at)},"target":${to(at)}}`, ",");

const FILES = {
  px4: (count) =>
    `timestamp,time_utc_usec,lat,lon,alt,fix_type\n${each(count, (at) => `${at * 1e5},0,${Math.round(lat(at) * 1e7)},${Math.round(lon(at) * 1e7)},488000,3`)}`,
  "t-drive": (count) => each(count, (at) => `${at % 10},${iso(at)},1${lon(at)},${lat(at)}`),
  kml: (count) =>
    `<kml><Placemark><Track>${each(count, (at) => `<when>${iso(at)}</when><coord>${lon(at)} ${lat(at)} 0</coord>`)}</Track></Placemark></kml>`,
  geojson: (count) =>
    `{"type":"FeatureCollection","features":[${each(count, (at) => `{"properties":{"time":"${iso(at)}"},"geometry":{"type":"Point","coordinates":[${lon(at)},${lat(at)}]}}`, ",")}]}`,
  geolife: (count) =>
    `Geolife trajectory\nWGS 84\nFeet\n3\n0\n0\n${each(count, (at) => `${lat(at)},${lon(at)},0,100,${45_000 + at / 86_400},,`)}`,
  "mininet-wifi": (count) => each(count, (at) => `${lat(at) * 1e4} ${lon(at) * 1e4}`),
  haggle: (count) => each(count, (at) => `1 2 ${at * 10} ${at * 10 + 5} ${at + 1} ${at && 5}`),
  "ion-contacts": (count) =>
    each(count, (at) => `a ${at % 2 ? "range" : "contact"} +${(at >> 1) * 9} +${(at >> 1) * 9 + 5} 1 2 9`),
  "csv-contacts": (count) => `src,dst,start,end,bw\n${each(count, (at) => `${at % 9},9,${at},${at + 20},${at + 1}`)}`,
  commeffect: (count) => each(count, (at) => `${at} nem:1 commeffect nem:${2 + (at % 9)},0.01,0,${at % 101},0,0,0`),
  graphml: (count) =>
    `<graphml><graph>${each(count, (at) => `<edge source="${from(at)}" target="${to(at)}"/>`)}</graph></graphml>`,
  gml: (count) => `graph [ ${each(count, (at) => `edge [ source ${from(at)} target ${to(at)} ]`)} ]`,
  dot: (count) => `graph { ${each(count, (at) => `${from(at)} -- ${to(at)};`)} }`,
  "networkx-json": (count) => `{"multigraph":false,"edges":[${links(count)}]}`,
  meshviewer: (count) => `{"nodes":[{"node_id":0}],"links":[${links(count)}]}`,
};

function measure(name, file, count) {
  writeFileSync(file, `${FILES[name](count)}\n`);
  const args = ["--import", REPORT, cli, "inspect", file, ...(name === "mininet-wifi" ? ["--step", "1"] : [])];
  const { status, stderr } = spawnSync(process.execPath, args, { encoding: "utf8" });
  if (status !== 0) throw new Error(`${name} failed: ${stderr}`);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(stderr.trim().split("\n").at(-1));
  const figures = `${((userCPUTime + systemCPUTime) / 1e6).toFixed(2)} s, ${(maxRSS / 1024).toFixed(0)} MB`;
  return `${(statSync(file).size / 2 ** 20).toFixed(1)} MB: ${figures}`.padEnd(30);
}

const folder = mkdtempSync(join(tmpdir(), "meshbed-bench-"));
try {
  console.log(`${"".padEnd(16)}${`${USUAL} records`.padEnd(30)}${10 * USUAL} records`);
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(FILES)) {
    const columns = [USUAL, 10 * USUAL].map((count) => measure(name, join(folder, "data"), count));
    console.log(`${name.padEnd(16)}${columns.join("")}`.trimEnd());
  }
} finally {
  rmSync(folder, { recursive: true });
}
