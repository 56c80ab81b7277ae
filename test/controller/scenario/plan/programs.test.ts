import { basename, isAbsolute } from "node:path";
import { expect, test } from "vitest";
import { loadScenario } from "../../../../controller/scenario/load.ts";
import { whyNoTwin, whyNotOn } from "../../../../controller/scenario/plan/needs.ts";
import { resolvedScenario } from "../../../../controller/scenario/resolved.ts";
import { surroundingsOf } from "../../../../controller/testbed/hosts/surroundings.ts";
import { planOfText, refusalOf } from "../../../support/plan.ts";
import { scratch } from "../../../support/scratch.ts";

const PAIR = "duration: 5s\nlinks: [[a, b]]\n";
const DAEMONS = `${PAIR}routing: { command: [babeld, -h, 1, wlan0], control: udp/6696 }
nodes: [a, { name: b, routing: { protocol: olsr } }, { group: g, count: 2, routing: { command: bird -f, control: [ip/89, TCP/179] } }]`;
const CONTAINERS = `${PAIR}image: app:1\nenv: { LEVEL: 1.10, MODE: slow }\nmounts: ["./one:/etc/app/:ro"]
nodes: [a, { name: b, image: app:2, command: [serve, 0755], env: { MODE: fast }, mounts: [{ source: two, target: /etc/app }] }]`;
const SURROUNDED = `${PAIR}private: [/tmp/]
templates: { app.conf: app.conf, /etc/app/peer: { text: "{{address.b}} \\\\{{kept}}" } }
nodes: [a, { name: b, private: [/var/log], ports: [8080, "8443:443"] }]
events: [{ at: 1s, node: a, exec: ./test.sh, ends: true }]`;
const files = { "app.conf": "\uFEFFid {{ name }}\r\n", one: "", two: "" };

test("a daemon routes the whole scenario, a group or a node", async () => {
  const plan = await planOfText(DAEMONS);
  const bird = { command: "bird -f", control: [{ protocol: 89 }, { protocol: 6, port: 179 }] };
  expect(plan.nodes.map(({ routing }) => routing.daemon)).toEqual([
    { command: ["babeld", "-h", "1", "wlan0"], control: [{ protocol: 17, port: 6696 }] },
    undefined,
    bird,
    bird,
  ]);
  expect(whyNotOn(plan, "sim")).toMatch(/^a, g0.* g1: the simulator cannot run the daemon.*--on netns/);
  expect([whyNotOn(plan, "netns"), whyNotOn(plan, "device", [1])]).toEqual([undefined, undefined]);
  expect(whyNotOn(plan, "device")).toBeUndefined();
  expect(whyNoTwin(plan)).toBeUndefined();
});

test("--set swaps a daemon for a protocol, and a protocol for a daemon", async () => {
  const swapped = await planOfText(DAEMONS, { set: ["routing.protocol=aodv"] });
  expect(swapped.nodes[0].routing).toEqual({ protocol: "aodv", settings: expect.any(Object) });
  const back = await planOfText(`${PAIR}routing: { protocol: olsr }`, { set: ["routing.command=[babeld, wlan0]"] });
  expect(back.nodes[0].routing.daemon).toEqual({ command: ["babeld", "wlan0"] });
});

test("a node's container is laid over the scenario's, and only Docker can give it an image", async () => {
  const plan = await planOfText(CONTAINERS, { files });
  const [a, b] = plan.nodes.map(({ container }) => container);
  expect(a).toMatchObject({ image: "app:1", mounts: [{ target: "/etc/app", readOnly: true }] });
  expect(b).toMatchObject({ image: "app:2", command: ["serve", "0755"], env: { LEVEL: "1.10", MODE: "fast" } });
  expect(b.mounts.map(({ source }) => [isAbsolute(source), basename(source)])).toEqual([[true, "two"]]);
  expect(["sim", "netns", "device"].map((host) => whyNotOn(plan, host))).toEqual([
    expect.stringMatching(/honour image, env, mounts.* command; use --on docker/),
    expect.stringMatching(/honour image; use --on docker/),
    expect.stringMatching(/honour image.* mounts; use --on docker/),
  ]);
  expect(whyNotOn(plan, "docker")).toBeUndefined();
  expect(whyNoTwin(plan)).toBeUndefined();
});

test("templates are filled in for each node, and private folders and ports are added to the scenario's", async () => {
  const plan = await planOfText(SURROUNDED, { files });
  expect(plan.nodes[1].container).toMatchObject({
    private: ["/tmp", "/var/log"],
    ports: [
      { published: 8080, target: 8080 },
      { published: 8443, target: 443 },
    ],
  });
  expect(surroundingsOf(plan, 0, "/own")).toMatchObject({
    files: { "app.conf": "id a\n", "/etc/app/peer": "198.18.0.2 {{kept}}" },
    mounts: [{ source: "/own/etc/app/peer", target: "/etc/app/peer" }],
  });
  expect(whyNotOn(plan, "device")).toMatch(/private, templates with absolute paths.* ports; use --on netns/);
});

test.each([DAEMONS, CONTAINERS, SURROUNDED])("the resolved scenario gives the same plan (%#)", async (text) => {
  const plan = await planOfText(text, { files });
  expect(await loadScenario(scratch(resolvedScenario(plan))("scenario.yaml"))).toEqual(plan);
});

test.each([
  ["routing: { protocol: olsr, command: babeld }", "routing.command: protocol is also given"],
  ["routing: { control: udp/654 }", "routing.control: is for the daemon of a command, not for aodv"],
  ["routing: { command: babeld, hello: 1s }", "routing.hello: is not a key of a daemon"],
  ["routing: { command: babeld, control: 6696 }", "expected a port such as udp/6696"],
  ["routing: { command: [] }", "routing.command: is empty"],
  ["routing: { protocol: olsr, twin: { protocol: olsr } }", "routing.twin: is for the daemon of a command"],
  ["routing: { command: babeld, twin: {} }", "routing.twin: must name a protocol"],
  ["routing: { command: babeld, twin: { protocol: olsr, helloIntervall: 1 } }", "helloInterval"],
  ["routing: { command: babeld }\nimage: debian\nexpect: { twin: agrees }", "expect.twin: this run has no twin"],
  ["mounts: [./gone:/data]", "mounts.0: there is no"],
  ["mounts: [.:data]", "expected SOURCE:/TARGET"],
  ["mounts: [.:/]", "cannot replace the container's root"],
  ["mounts: [.:/a, .:/a/]", "mounts.1: /a is already mounted"],
  ["private: [tmp]", "must be an absolute path"],
  ["private: [/]", "cannot start empty"],
  ["ports: [53/udp]", "expected a TCP port"],
  ["ports: [70000]", "expected a TCP port"],
  ["ports: [80]", "a and b both publish port 80"],
  ["templates: { a.conf: gone }", "there is no"],
  ["templates: { ../a.conf: { text: x } }", 'has ".." in it'],
  ['templates: { a.conf: { text: "\\n{{adress}}" } }', '"{{adress}}" in line 2 stands for nothing on a'],
  ['templates: { a.conf: { text: "{{env.UNSET}}" } }', "stands for nothing"],
  ["env: [A=1]", "env: expected a map"],
  ["env: { A=1: x }", "write { NAME: value }"],
])("%s is refused", async (text, message) => {
  expect(await refusalOf(PAIR + text)).toContain(message);
});
