import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { chmodSync, existsSync, readFileSync } from "node:fs";
import { expect } from "vitest";
import { start } from "../cli.ts";
import { scratch } from "../scratch.ts";
import { graph, needingNetns, runScenario } from "../testbed.ts";
import { whenTestEnds } from "../this-test.ts";

/** The same unmodified programs between two hosts, on a plain veth pair or across the mesh, and what they observed. */

export const needingOrdinaryPrograms = (more = {}) =>
  needingNetns(
    {
      ip: "iproute2",
      ping: "iputils-ping",
      iperf3: "iperf3",
      mgen: "mgen",
      tcpdump: "tcpdump",
      curl: "curl",
      ssh: "openssh-client",
      sshd: "openssh-server",
      ddsperf: "cyclonedds-tools",
      ...more,
    },
    { root: true },
  );

const ANSWERED = "5 answered, 0 twice";
export const UNANSWERED = "0 answered, 0 twice";

/** What they observe on a veth pair. */
export const ON_A_WIRE = {
  mtu: 1500,
  iperfUdp: { lost: 0, outOfOrder: 0, atMostSent: true, nearlyAll: true },
  iperfTcp: { exit: 0, received: true },
  mgen: [...Array(20).keys()],
  tcpdump: [1500, 1500, 1068, 1500, 1500, 1068],
  curl: { intact: true, refusedExit: 7 },
  ssh: { intact: true },
  ping: { fragmented: "4008 bytes from", full: "1480 bytes from", tooLong: "mtu=1500", ttlOfOne: "64 bytes from" },
  unconnected: ANSWERED,
  connected: ANSWERED,
  fragmented: ANSWERED,
  closedPort: "ECONNREFUSED",
  limitedBroadcast: ANSWERED,
  subnetBroadcast: ANSWERED,
  linkLocalGroup: ANSWERED,
  widerGroup: ANSWERED,
  ddsExit: 0,
};

/** Its first process ends with the client, and the kernel then removes the rest. */
const VETH_PAIR = `set -e
  mount -t tmpfs tmpfs /run
  for host in 1 2; do ip netns add h$host; done
  ip link add eth0 netns h1 type veth peer name eth0 netns h2
  for host in 1 2; do
    printf '%s\\n' "link set lo up" "link set eth0 up" "addr add 198.18.0.$host/16 brd + dev eth0" \\
      "route add default dev eth0" | ip -n h$host -batch -
  done
  ip netns exec h2 sh server.sh 198.18.0.1 &
  ip netns exec h1 sh client.sh 198.18.0.2`;

function environment(discovery = 30) {
  return { NODE: process.execPath, DISCOVERY: String(discovery), PATH: `${process.env.PATH}:/usr/sbin` };
}

function inputs() {
  const keys = scratch();
  execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", keys("key")]);
  const scripts = ["server.sh", "client.sh", "sockets.mjs"].map((name) => [name, new URL(name, import.meta.url)]);
  const copies = [...scripts, ["key", keys("key")], ["key.pub", keys("key.pub")]];
  return {
    file: randomBytes(200_000),
    ...Object.fromEntries(copies.map(([name, from]) => [name, readFileSync(from)])),
  };
}

export async function observeOnVeth() {
  const path = scratch(inputs());
  chmodSync(path("key"), 0o600);
  const words = ["--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc", "sh", "-c", VETH_PAIR];
  const { child, ended } = start("unshare", words, { cwd: path(), env: { ...process.env, ...environment() } });
  whenTestEnds(() => child.kill("SIGKILL"));
  const { code, stderr } = await ended;
  expect(code, stderr).toBe(0);
  return observationsIn(path);
}

/** The client is the first node of a chain such as "a-b-c", and the server the last. DDS gets `discovery` seconds. */
export async function observeOnMesh(chain, medium, keys, discovery) {
  const names = chain.split("-");
  const words = ["env", ...Object.entries(environment(discovery)).map(([name, value]) => `${name}=${value}`), "sh"];
  const events = [
    { at: 0, node: names[0], exec: "chmod 600 key" },
    { at: 0, node: names.at(-1), exec: [...words, "server.sh", "198.18.0.1"] },
    { at: 0, node: names[0], exec: [...words, "client.sh", `198.18.0.${names.length}`], ends: true },
  ];
  const radio = medium === "radio" ? { bitrate: "54Mbit/s" } : {};
  const scenario = { duration: 100, ...graph(chain), radio, events, ...keys };
  const { path } = await runScenario(scenario, ["--medium", medium, "--no-twin", "--no-report"], { files: inputs() });
  return observationsIn(path);
}

function observationsIn(path) {
  const bytes = (name) => (existsSync(path(name)) ? readFileSync(path(name)) : Buffer.alloc(0));
  const text = (name) => bytes(name).toString();
  const json = (name) => JSON.parse(text(name) || "{}");
  const exit = (name) => Number.parseInt(text(`${name}.exit`), 10);
  const ping = (name) => text(`ping-${name}.out`).match(/\d+ bytes from|mtu=\d+|Time to live exceeded/)?.[0];
  const udp = json("iperf-udp.json");
  const { lost_packets: lost, out_of_order: outOfOrder } = udp.end?.streams?.[0]?.udp ?? {};
  // The server stops counting when the client says that it has finished, which can overtake the last datagram.
  const datagrams = udp.intervals?.reduce((sum, interval) => sum + interval.sum.bytes / 1000, 0);
  const capture = execFileSync("tcpdump", ["-nv", "-Z", "root", "-r", path("fragments.pcap")], { stdio: "pipe" });
  return {
    mtu: Number(text("mtu")),
    iperfUdp: { lost, outOfOrder, atMostSent: datagrams <= 50, nearlyAll: datagrams > 25 },
    iperfTcp: { exit: exit("iperf-tcp"), received: json("iperf-tcp.json").end?.sum_received?.bytes > 0 },
    mgen: [...text("mgen.log").matchAll(/ RECV .* seq>(\d+) .* size>2000 /g)].map(([, seq]) => Number(seq)),
    tcpdump: [...capture.toString().matchAll(/proto ICMP \(1\), length (\d+)/g)].map(([, size]) => Number(size)),
    curl: { intact: bytes("curl.out").equals(bytes("file")), refusedExit: exit("curl-refused") },
    ssh: { intact: bytes("ssh.out").equals(bytes("file")) || text("ssh.err") },
    ping: { fragmented: ping("fragmented"), full: ping("full"), tooLong: ping("too-long"), ttlOfOne: ping("ttl") },
    ...json("sockets.json"),
    ddsExit: exit("ddsperf"),
  };
}
