import type { Reader } from "./reading.ts";
import type { Format } from "./trace.ts";

/** The options that only some formats take. */
export const PARTICULAR_OPTIONS = [
  "setdest",
  "coordinates",
  "align",
  "decimal",
  "dimensions",
  "maxPathloss",
  "script",
  "network",
  "zeroSpeed",
  "columns",
  "units",
  "dates",
  "step",
  "direction",
] as const;

interface Kind {
  readonly load: () => Promise<{ read: Reader }>;
  readonly options?: readonly (typeof PARTICULAR_OPTIONS)[number][];
  /** Whether several files can be read as one. */
  readonly several?: boolean;
}

const TABLE = ["decimal", "columns", "units"] as const;

export const KINDS: Readonly<Record<Format, Kind>> = {
  "ns2-movement": { load: () => import("./movement/ns2.ts"), options: ["setdest", "zeroSpeed"] },
  "ns2-traffic": { load: () => import("./traffic/ns2-traffic.ts") },
  bonnmotion: { load: () => import("./movement/bonnmotion.ts"), options: ["dimensions"] },
  "sumo-fcd": { load: () => import("./movement/sumo-fcd.ts"), options: ["coordinates"] },
  gpx: { load: () => import("./movement/gpx.ts"), options: ["align"], several: true },
  nmea: { load: () => import("./movement/nmea.ts"), options: ["align"], several: true },
  "one-movement": { load: () => import("./movement/one.ts") },
  "one-contacts": { load: () => import("./graphs/one-contacts.ts") },
  netjson: { load: () => import("./graphs/netjson.ts"), options: ["network"] },
  "meshnet-lab": { load: () => import("./graphs/meshnet-lab.ts"), options: ["coordinates"] },
  "core-xml": { load: () => import("./core/xml.ts"), options: ["script", "network", "setdest", "zeroSpeed"] },
  "emane-eel": { load: () => import("./movement/emane-eel.ts"), options: ["maxPathloss"] },
  "csv-movement": {
    load: () => import("./movement/csv.ts"),
    options: [...TABLE, "align", "coordinates", "dates", "step"],
    several: true,
  },
  "csv-flows": { load: () => import("./traffic/csv-flows.ts"), options: TABLE },
  "csv-contacts": { load: () => import("./graphs/csv-contacts.ts"), options: [...TABLE, "direction"] },
  kml: { load: () => import("./movement/kml.ts"), options: ["align"], several: true },
  geojson: {
    load: () => import("./movement/geojson.ts"),
    options: ["align", "columns", "units", "dates", "step"],
    several: true,
  },
  geolife: { load: () => import("./movement/geolife.ts"), options: ["align"], several: true },
  "mininet-wifi": { load: () => import("./movement/mininet-wifi.ts"), options: ["step"], several: true },
  haggle: { load: () => import("./graphs/haggle.ts") },
  "ion-contacts": { load: () => import("./graphs/ion.ts"), options: ["direction"] },
  graphml: { load: () => import("./graphs/graphml.ts"), options: ["direction"] },
  gml: { load: () => import("./graphs/gml.ts"), options: ["direction"] },
  dot: { load: () => import("./graphs/dot.ts"), options: ["direction"] },
  "networkx-json": { load: () => import("./graphs/networkx.ts"), options: ["direction", "coordinates"] },
  meshviewer: { load: () => import("./graphs/meshviewer.ts"), options: ["coordinates"] },
};
