import { phyOf } from "../../radio/phy.ts";
import { PathLoss, signalAt, toDecibels } from "../../radio/propagation.ts";
import { DEFAULT_RADIO, type Radio, radioOfNode } from "../../radio/settings.ts";
import { type Changes, type Experiment, type Exported, portable, waypointsOf } from "./experiment.ts";
import { NS3_DECLARATIONS, NS3_PROGRAM } from "./ns3-program.ts";

const LIBRARIES = "core network internet mobility propagation wifi traffic-control aodv olsr".split(" ");
const LINKED = LIBRARIES.map((name) => `-lns3-${name}`).join(" ");
const COMMAND = `g++ -std=c++17 experiment.cc -o experiment ${LINKED} && ./experiment`;

/** One C++ program for ns-3.37, which prints its figures as JSON. */
export function exportNs3(experiment: Experiment, changes: Changes): Exported {
  const { title, protocol, seed, tracks, flows, warnings } = portable(experiment, changes, "ns-3", [
    "aodv",
    "olsr",
    "none",
  ]);
  const { radio, duration } = experiment;
  const phy = phyOf(radio.bitrate);
  // ns-3 has thermal noise, and meshbed has none. A gain keeps the weakest decodable frame well above it.
  const gain = Math.max(0, signalAt(DEFAULT_RADIO, DEFAULT_RADIO.range) - signalAt(radio, radio.range));
  const radios = tracks.map((_, node) => radioOfNode(radio, node));
  const waypoints = tracks.flatMap((track, node) => waypointsOf(track).map(([time, x, y]) => [node, time, x, y]));
  const bursts = flows.flatMap(({ flow: { from, to, size, rate, jitter }, bursts: spans }) =>
    spans.map((span) => [from, to, size, rate, jitter, ...span]),
  );
  const cuts = changes.flatMap((change) =>
    change.type === "cut" || change.type === "mend" ? [[change.at, change.a, change.b, change.type === "cut"]] : [],
  );
  if (cuts.length > 0) warnings.push("in ns-3 the two ends of a cut link also stop sensing each other");
  if (radio.propagation === "range" || radio.capture !== DEFAULT_RADIO.capture) {
    warnings.push("ns-3 decides which frame survives a collision by its own error model");
  }
  const source = `// The scenario "${title}", exported by meshbed for ns-3.37. Nodes are numbered in the scenario's order.
// ${COMMAND} [--RngRun=N]
${NS3_DECLARATIONS}
const double DURATION = ${duration};
const uint32_t SEED = ${seed};
const std::string ROUTING = "${protocol}";
const WifiStandard STANDARD = WIFI_STANDARD_${phy.name.replace(".", "")};
const char* const DATA_MODE = "${modeOf(radio.bitrate)}";
const char* const BASIC_MODE = "${modeOf(radio.basicRate)}";
const double SLOT = ${phy.slot};
const bool RTS = ${radio.rts};
const uint32_t QUEUE = ${radio.queue};
const double GAIN_DB = ${gain};
const double DECODE_DBM = ${signalAt(radio, radio.range) + gain};
const double SENSE_DBM = ${signalAt(radio, radio.sense) + gain};

std::vector<Ptr<PropagationLossModel>> Losses() {
  return {
    ${lossesOf(radio, warnings).join(",\n    ")},
  };
}

${table(
  "Station",
  "STATIONS",
  radios.map(({ power, height }) => [power, radio.propagation === "two-ray" ? height : 0]),
)}
${table("Burst", "BURSTS", bursts)}
${table("Cut", "CUTS", cuts)}
${table("Place", "PLACES", waypoints)}
${NS3_PROGRAM}`;
  return { files: { "experiment.cc": source }, warnings, command: COMMAND };
}

function modeOf(rate: number): string {
  const family = phyOf(rate).name === "802.11b" ? "Dsss" : "ErpOfdm";
  return `${family}Rate${String(rate / 1e6).replace(".", "_")}Mbps`;
}

function table(type: string, name: string, rows: readonly (readonly (number | boolean)[])[]): string {
  return `const std::vector<${type}> ${name} = {\n${rows.map((row) => `  {${row.join(", ")}},\n`).join("")}};\n`;
}

function lossesOf(radio: Radio, warnings: string[]): string[] {
  const { propagation, frequency, exponent, shadowing, nakagami } = radio;
  const model = (name: string, attributes: Record<string, number | string>): string => {
    const values = Object.entries(attributes).map(([key, value]) => {
      return `"${key}", ${typeof value === "number" ? `DoubleValue(${value})` : `StringValue("${value}")`}`;
    });
    return `CreateObjectWithAttributes<${name}PropagationLossModel>(${values.join(", ")})`;
  };
  const losses: string[] = [];
  if (propagation === "log-distance") {
    losses.push(
      model("LogDistance", { Exponent: exponent, ReferenceLoss: -toDecibels(new PathLoss(radio).gain(1, 1)) }),
    );
  } else {
    losses.push(model(propagation === "two-ray" ? "TwoRayGround" : "Friis", { Frequency: frequency }));
  }
  if (shadowing > 0) {
    warnings.push("ns-3 draws shadowing anew for each frame, where meshbed ties it to the place");
    losses.push(model("Random", { Variable: `ns3::NormalRandomVariable[Mean=0|Variance=${shadowing ** 2}]` }));
  }
  if (nakagami > 0) losses.push(model("Nakagami", { m0: nakagami, m1: nakagami, m2: nakagami }));
  return losses;
}
