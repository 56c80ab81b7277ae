import { IP_HEADER } from "../../../agent/core/ipv4.ts";
import { UDP_HEADER } from "../../../agent/core/udp.ts";
import { InputError } from "../../base/errors.ts";
import { captureRatio, phyOf } from "../../radio/phy.ts";
import { fromDecibels, LIGHT, signalAt } from "../../radio/propagation.ts";
import { type Radio, radioOfNode } from "../../radio/settings.ts";
import { type Track, WAYPOINT } from "../../world/track.ts";
import {
  type Changes,
  type Experiment,
  type Exported,
  extentOf,
  JUMP,
  type Portable,
  portable,
  waypointsOf,
} from "./experiment.ts";
import { ns2Movement } from "./ns2-movement.ts";

const AGENTS: Readonly<Record<string, string>> = { aodv: "AODV", none: "DumbAgent" };
/** ns-2 takes the speed of light to be this. */
const ITS_LIGHT = 3e8;
/** The only jitter that its CBR source has. */
const ITS_JITTER = 0.5;

/** One Tcl script for ns-2.35, which writes a trace that `meshbed compare` reads. */
export function exportNs2(experiment: Experiment, changes: Changes): Exported {
  const parts = portable(experiment, changes, "ns-2", Object.keys(AGENTS));
  const { radio, duration } = experiment;
  const { tracks, warnings } = parts;
  if (changes.some(({ type }) => type === "cut")) warnings.push("the cut and mend events are left out");
  const [width, depth] = [1, 2].map((axis) => Math.ceil(extentOf(tracks, axis)[1]) + 1) as [number, number];
  const propagation = propagationOf(radio, warnings);
  const script = `# The scenario "${parts.title}", exported by meshbed for ns-2.35. Nodes are numbered in the scenario's order.
# usage: ns experiment.tcl [TRACE_FILE|none] [SEED]
set traceFile [expr {$argc > 0 ? [lindex $argv 0] : "experiment.tr"}]
$defaultRNG seed [expr {$argc > 1 ? [lindex $argv 1] : ${parts.seed}}]

${[...macOf(radio), ...phyLinesOf(radio), ...propagation.lines].join("\n")}

set ns_ [new Simulator]
set traced [expr {$traceFile eq "none" ? "OFF" : "ON"}]
set out [open [expr {$traced ? $traceFile : "/dev/null"}] w]
$ns_ trace-all $out
set ground [new Topography]
$ground load_flatgrid ${width} ${depth} ${Math.ceil(Math.max(width, depth) / 100)}
create-god ${tracks.length}
$ns_ node-config -adhocRouting ${AGENTS[parts.protocol]} -topoInstance $ground \\
  -channel [new Channel/WirelessChannel] -propType Propagation/${propagation.model} \\
  -antType Antenna/OmniAntenna -phyType Phy/WirelessPhy -macType Mac/802_11 \\
  -ifqType Queue/DropTail/PriQueue -ifqLen ${radio.queue} -llType LL \\
  -agentTrace $traced -routerTrace $traced -macTrace OFF -movementTrace OFF

proc station {id watts height} {
  global ns_ node_
  Phy/WirelessPhy set Pt_ $watts
  Antenna/OmniAntenna set Z_ $height
  set node_($id) [$ns_ node]
  $node_($id) random-motion 0
}

# The bytes include the headers that ns-2 does not add. The spans are pairs of a start and a stop.
proc flow {from to bytes interval jitter spans} {
  global ns_ node_
  set source [new Agent/UDP]
  set sink [new Agent/Null]
  $source set packetSize_ $bytes
  $ns_ attach-agent $node_($from) $source
  $ns_ attach-agent $node_($to) $sink
  $ns_ connect $source $sink
  set traffic [new Application/Traffic/CBR]
  $traffic attach-agent $source
  $traffic set packetSize_ $bytes
  $traffic set interval_ $interval
  $traffic set random_ $jitter
  foreach {start stop} $spans {
    $ns_ at $start "$traffic start"
    $ns_ at $stop "$traffic stop"
  }
}

${tracks.map((_, node) => stationOf(radio, node)).join("\n")}

${flowsOf(parts).join("\n")}

${ns2Movement(tracks)}${tracks.flatMap(landingsOf).join("")}
$ns_ at ${duration} {$ns_ flush-trace; close $out; $ns_ halt}
$ns_ run
`;
  return { files: { "experiment.tcl": script }, warnings, command: "ns experiment.tcl" };
}

function watts(dbm: number): number {
  return fromDecibels(dbm - 30);
}

function stationOf(radio: Radio, node: number): string {
  const { power, height } = radioOfNode(radio, node);
  return `station ${node} ${watts(power)} ${height}`;
}

/** The channel of ns-2 looks up a node's place only once a second, unless something else does so first. */
function landingsOf(track: Track, node: number): string[] {
  return waypointsOf(track)
    .filter(([time], at) => time - (track[(at - 1) * WAYPOINT] ?? Number.NEGATIVE_INFINITY) <= 2 * JUMP)
    .map(([time]) => `$ns_ at ${time} "$node_(${node}) log-movement"\n`);
}

function macOf(radio: Radio): string[] {
  const phy = phyOf(radio.bitrate);
  // ns-2 knows only DSSS. These bits last as long as the preamble and signal extension of OFDM.
  const ofdm = { PreambleLength_: 120, PLCPHeaderLength_: 40, PLCPDataRate_: 6e6 };
  const settings = {
    dataRate_: radio.bitrate,
    basicRate_: radio.basicRate,
    RTSThreshold_: radio.rts ? 0 : 3000,
    CWMin_: phy.cwMin,
    SlotTime_: phy.slot,
    ...(phy.name === "802.11g" && ofdm),
  };
  return Object.entries(settings).map(([name, value]) => `Mac/802_11 set ${name} ${value}`);
}

function phyLinesOf(radio: Radio): string[] {
  const seen = { ...radio, frequency: (radio.frequency * LIGHT) / ITS_LIGHT };
  const threshold = (distance: number): number => watts(signalAt(seen, distance)) * (1 - 1e-9);
  const settings = {
    freq_: radio.frequency,
    RXThresh_: threshold(radio.range),
    CSThresh_: threshold(radio.sense),
    CPThresh_: radio.propagation === "range" ? 1e30 : captureRatio(radio.capture, radio.bitrate),
  };
  return Object.entries(settings).map(([name, value]) => `Phy/WirelessPhy set ${name} ${value}`);
}

function propagationOf(radio: Radio, warnings: string[]): { model: string; lines: string[] } {
  const { propagation, shadowing, nakagami } = radio;
  const exponent = propagation === "log-distance" ? radio.exponent : 2;
  const model = (
    name: string,
    settings: Record<string, number | boolean> = {},
  ): { model: string; lines: string[] } => ({
    model: name,
    lines: Object.entries(settings).map(([key, value]) => `Propagation/${name} set ${key} ${value}`),
  });
  const own = Object.values(radio.nodes);
  if (own.some(({ power }) => power !== radio.power)) {
    warnings.push("ns-2 carries no frame beyond the sensing range of the first node to send, whatever its power");
  }
  if (shadowing > 0 && (nakagami > 0 || propagation === "two-ray")) {
    throw new InputError("ns-2 has shadowing only with log-distance or free-space and no fading; change radio to that");
  }
  if (nakagami > 0) {
    if (own.some(({ height }) => height !== radio.height))
      warnings.push("with fading, ns-2 gives all antennas one height");
    const crossover = (4 * Math.PI * radio.height ** 2 * radio.frequency) / ITS_LIGHT;
    const far = propagation === "two-ray" ? 4 : exponent;
    const slopes = { gamma0_: exponent, gamma1_: far, gamma2_: far, d0_gamma_: crossover, d1_gamma_: crossover };
    return model("Nakagami", { ...slopes, use_nakagami_dist_: true, m0_: nakagami, m1_: nakagami, m2_: nakagami });
  }
  if (shadowing > 0) warnings.push("ns-2 draws shadowing anew for each frame, where meshbed ties it to the place");
  if (shadowing > 0 || propagation === "log-distance") {
    return model("Shadowing", { pathlossExp_: exponent, std_db_: shadowing, dist0_: 1 });
  }
  return model(propagation === "two-ray" ? "TwoRayGround" : "FreeSpace");
}

function flowsOf({ flows, protocol, warnings }: Portable): string[] {
  if (flows.some(({ flow }) => flow.jitter !== 0 && flow.jitter !== ITS_JITTER)) {
    warnings.push("ns-2 has only a jitter of 50%, which stands in for any other");
  }
  // Its routing agents add the IP header, and nothing adds that of UDP.
  const headers = UDP_HEADER + (protocol === "none" ? IP_HEADER : 0);
  return flows.map(({ flow: { from, to, size, rate, jitter }, bursts }) => {
    return `flow ${from} ${to} ${size + headers} ${1 / rate} ${jitter > 0 ? 1 : 0} {${bursts.flat().join(" ")}}`;
  });
}
