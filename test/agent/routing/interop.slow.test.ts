import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync } from "node:fs";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { beforeAll, expect, test } from "vitest";
import { installed } from "../../../controller/base/installation.ts";
import { graph, needingNetns, packetsOf, runScenario } from "../../support/testbed.ts";

const SOURCE = fileURLToPath(new URL("ns3-router.cc", import.meta.url));
const version = createHash("sha256").update(readFileSync(SOURCE)).digest("hex").slice(0, 12);
const ROUTER = installed("node_modules/.cache", `ns3-router-${version}`);
const LIBRARIES = ["core", "network", "internet", "fd-net-device", "aodv", "olsr"].map((name) => `-lns3-${name}`);

/** OLSR has its routes by the first of these times. */
const JUDGED = [22, 32];

/** Two chains that do not hear each other. A name that starts with o is ours, and one that starts with t is ns-3's. */
function mixed(routing, more = {}) {
  const { nodes, links } = graph("o1-t1-o2-t2-o3 t3-o4-t4-o5-t5");
  const last = `198.18.0.${nodes.length}`;
  const words = { t3: ["send", last], t5: ["count", "arrivals"], ...more.words };
  const theirs = (name) => ({ command: [ROUTER, routing.protocol, ...(words[name] ?? [])] });
  const flow = (from, to) => ({ from, to, start: JUDGED[0] - 4, stop: JUDGED[1], rate: 2, size: 64 });
  return {
    duration: JUDGED[1] + 2,
    routing,
    nodes: nodes.map(({ name }) => (name.startsWith("t") ? { name, routing: theirs(name) } : { name })),
    links,
    traffic: [flow("o1", "o3"), flow("o3", "o1")],
    events: more.events ?? [],
  };
}

function expectCrossed(run) {
  const late = packetsOf(run).filter(({ sent }) => Number(sent) >= JUDGED[0]);
  const paths = new Set(late.map(({ fate, path }) => (fate === "delivered" ? path : fate)));
  expect(paths).toEqual(new Set(["o1>t1>o2>t2>o3", "o3>t2>o2>t1>o1"]));
  // ns-3's clock starts a little after the run's, so this is a window of 8 s that lies within the run.
  const arrivals = readFileSync(run.path("arrivals"), "utf8").trim().split("\n").map(Number);
  expect(arrivals.filter((time) => time >= 20 && time < 28).length).toBeGreaterThanOrEqual(15);
  expect(run.json.malformed).toBe(0);
}

needingNetns({
  "g++": "g++",
  ping: "iputils-ping",
  ip: "iproute2",
  "/usr/include/ns3/aodv-helper.h": ["libns3-dev", "libgsl-dev", "libsqlite3-dev"],
})("beside ns-3's own routers", () => {
  beforeAll(async () => {
    if (existsSync(ROUTER)) return;
    mkdirSync(dirname(ROUTER), { recursive: true });
    await promisify(execFile)("g++", ["-std=c++17", SOURCE, "-o", `${ROUTER}.part`, ...LIBRARIES]);
    renameSync(`${ROUTER}.part`, ROUTER);
  });

  test.concurrent("AODV carries packets through theirs, and theirs through ours", async () => {
    expectCrossed(await runScenario(mixed({ protocol: "aodv", hello: "always", subnetBroadcast: true }), []));
  });

  test.concurrent("OLSR does too, and a program reaches a network that their node announces by HNA", async () => {
    const behind = "ip address add 203.0.113.1/32 dev lo && ip route add 198.18.0.1 via 198.18.0.3 dev wlan0 onlink";
    const events = [
      { at: 1, node: "t2", exec: behind },
      { at: JUDGED[0], node: "o1", exec: "ping -c 3 -w 8 203.0.113.1" },
    ];
    const run = await runScenario(
      mixed({ protocol: "olsr" }, { words: { t2: ["announce", "203.0.113.0"] }, events }),
      [],
    );
    expectCrossed(run);
    expect(run.json.commands).toMatchObject([{ exit: 0 }, { exit: 0, output: expect.stringContaining("3 received") }]);
  });
});
