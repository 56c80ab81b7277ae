import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { text } from "node:stream/consumers";
import { expect } from "vitest";
import { meshbed } from "./cli.ts";
import { eventually, startRun } from "./testbed.ts";

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Runs one scenario that uses all that a node offers its programs, and checks what must hold on every virtual host. */
export async function expectOwnHosts(flags) {
  const port = await freePort();
  const folders = "/run /dev/shm /tmp /srv/scratch";
  const scenario = {
    duration: 300,
    env: { GIVEN: "a=b c" },
    private: ["/tmp", "/srv/scratch"],
    mounts: ["./conf:/etc/meshbed-test:ro", "./shared:/meshbed-test/shared"],
    templates: {
      "peer.conf": { text: "{{name}} {{address}} {{address.b}} {{env.GIVEN}}" },
      "/etc/meshbed-test.conf": { text: "{{index}} {{interface}}" },
    },
    nodes: [
      { name: "a", at: [0, 0], command: `for f in ${folders}; do echo a >$f/mark; done; exec sleep 777` },
      {
        name: "b",
        at: [200, 0, 5],
        command: "while :; do echo hello | nc -N -l 80 >>$MESHBED_NODE_DIR/got; done",
        ports: [`${port}:80`],
      },
    ],
    routing: { protocol: "olsr", helloInterval: 0.2 },
    events: [
      {
        at: 0,
        node: "a",
        exec: "until [ -e /meshbed-test/shared/done ]; do sleep 0.1; done",
        ends: true,
        expect: { exit: 0 },
      },
    ],
  };
  const files = { "conf/given": "given\n", "shared/.keep": "" };
  const run = startRun(scenario, ["--no-twin", ...flags], { files });
  const on = async (node, line) => {
    const { stdout, stderr } = await meshbed(["exec", "--run", run.path("out"), node, "--", "sh", "-c", line], {
      env: run.env,
    });
    return stdout + stderr;
  };
  const marks = `for f in ${folders}; do cat $f/mark 2>/dev/null; done; ps -e -o args | grep -c '^sleep 777'`;
  const look = `echo $(hostname) $MESHBED_NODE $MESHBED_ADDRESS $GIVEN; cat $MESHBED_NODE_DIR/peer.conf /etc/meshbed-test.conf
    cat /etc/meshbed-test/given; touch /etc/meshbed-test/new 2>&1 | grep -o Read-only`;
  // The run is still starting.
  const [onA, onB] = await Promise.all([
    on("a", `until ps -e -o args | grep -q '^sleep 777'; do sleep 0.1; done; ${marks}`),
    on("b", `${look}; until grep -q heardAt $MESHBED_STATUS; do sleep 0.1; done`),
  ]);
  expect(onA).toBe("a\na\na\na\n1\n");
  expect(onB).toBe("b b 198.18.0.2 a=b c\nb 198.18.0.2 198.18.0.2 a=b c1 wlan0given\nRead-only\n");
  expect(JSON.parse(readFileSync(run.path("out/nodes/b/status.json"), "utf8"))).toEqual({
    name: "b",
    address: "198.18.0.2",
    position: [200, 0, 5],
    // Two-ray ground at ns-2's power of 24.5 dBm, with antennas 1.5 m high.
    neighbours: [
      { name: "a", address: "198.18.0.1", signalDbm: expect.closeTo(-60.5, 0), heardAt: expect.any(Number) },
    ],
  });
  expect(await eventually(() => text(connect(port, "127.0.0.1").end("from outside")).catch(() => ""))).toBe("hello\n");

  expect(await on("b", `${marks}; touch /meshbed-test/shared/done`)).toMatch(/^0\n/);
  const { code, stderr, json } = await run.result;
  expect(code, stderr).toBe(json.validity.valid ? 0 : 3);
  expect(json).toMatchObject({
    partial: false,
    commands: expect.arrayContaining([expect.objectContaining({ exit: 0 })]),
  });
  expect(json.duration).toBeLessThan(300);
  expect(readFileSync(run.path("out/nodes/b/got"), "utf8")).toBe("from outside");
  return run;
}
