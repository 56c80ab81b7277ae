import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { expect, test } from "vitest";
import { start } from "../../../support/cli.ts";
import { scratch } from "../../../support/scratch.ts";
import { graph, needingNetns, startRun } from "../../../support/testbed.ts";
import { whenTestEnds } from "../../../support/this-test.ts";

const SCENARIO = {
  ...graph("a-b"),
  duration: 1,
  routing: { protocol: "none" },
  traffic: [{ from: "a", to: "b", start: 0.1, stop: 0.6, rate: 100, size: 64 }],
  events: [{ at: 0, node: "a", exec: ["echo", "é".repeat(1000)] }],
};

async function listening(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  whenTestEnds(() => server.close());
  return server.address().port;
}

/** A private CA, with certificates for a server called localhost and for a client. */
function certificates() {
  const path = scratch();
  const make = (name, ...more) => {
    const words = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -keyout ${name}.key -out ${name}.pem`;
    execFileSync("openssl", [...words.split(" "), "-subj", `/CN=${name}`, ...more], { cwd: path(), stdio: "pipe" });
  };
  make("ca");
  for (const name of ["localhost", "client"]) make(name, "-CA", "ca.pem", "-CAkey", "ca.key");
  const settings = `cafile ${path("ca.pem")}\ncertfile ${path("localhost.pem")}\nkeyfile ${path("localhost.key")}`;
  return {
    path,
    settings,
    ca: `cafile=${path("ca.pem")}`,
    client: `cert=${path("client.pem")}&key=${path("client.key")}`,
  };
}

/** Starts Mosquitto with a listener that has these settings, and returns its port. */
async function mosquitto(settings = "") {
  const placeholder = createServer();
  const port = await listening(placeholder);
  await once(placeholder.close(), "close");
  const path = scratch();
  // It does not start with a websocket listener alone.
  const common = `user root\nallow_anonymous true\nlog_dest stderr\nlistener 0 ${path("socket")}`;
  writeFileSync(path("conf"), `${common}\nlistener ${port} 127.0.0.1\nsocket_domain ipv4\n${settings}\n`);
  const broker = start("mosquitto", ["-c", path("conf")]);
  whenTestEnds(() => broker.child.kill("SIGKILL"));
  await broker.says(/running/);
  return port;
}

const attempt = (url) => startRun(SCENARIO, ["--broker", url, "--no-twin", "--no-report", "--agents", "shared"]).result;

async function expectCarried(url) {
  const { code, json, stderr } = await attempt(url);
  expect(code, stderr).toBe(0);
  expect(json).toMatchObject({ sent: 50, delivered: 50, commands: [{ output: `${"é".repeat(1000)}\n` }] });
}

async function expectRefused(url, exit, message) {
  const { code, stderr } = await attempt(url);
  expect([code, stderr]).toEqual([exit, expect.stringMatching(message)]);
}

needingNetns({ mosquitto: "mosquitto", openssl: "openssl" })("Mosquitto", { concurrent: true }, () => {
  test.for([
    ["mqtts", ""],
    ["wss", "protocol websockets"],
  ])("over %s, with a private CA and a client certificate", async ([scheme, protocol]) => {
    const { settings, ca, client } = certificates();
    const url = `${scheme}://localhost:${await mosquitto(`${protocol}\n${settings}\nrequire_certificate true`)}/`;
    await expectCarried(`${url}?${ca}&${client}`);
    await expectRefused(`${url}?${client}`, 3, /private CA.*\?cafile=/);
    await expectRefused(`${url}?${ca}`, 3, /wants a client certificate.*\?cert=/);
  });

  test("over plain websockets", async () => {
    await expectCarried(`ws://127.0.0.1:${await mosquitto("protocol websockets")}/mqtt`);
  });

  test("behind a front that, like a hosted broker's, serves only clients that name it by SNI", async () => {
    const { path, ca } = certificates();
    const port = await mosquitto();
    const identity = { cert: readFileSync(path("localhost.pem")), key: readFileSync(path("localhost.key")) };
    const front = createTlsServer(identity, (near) => {
      if (near.servername !== "localhost") return near.destroy();
      const far = connect(port, "127.0.0.1").on("error", () => {});
      near
        .on("error", () => {})
        .pipe(far)
        .pipe(near);
    });
    await expectCarried(`mqtts://localhost:${await listening(front)}?${ca}`);
  });

  test.for(["max_keepalive 10\nmax_packet_size 600", "message_size_limit 2000"])("with %j", async (settings) => {
    await expectCarried(`mqtt://127.0.0.1:${await mosquitto(settings)}`);
  });

  test("with a packet size that nothing fits, is refused by name", async () => {
    await expectRefused(`mqtt://127.0.0.1:${await mosquitto("max_packet_size 100")}`, 3, /raise its max_packet_size/);
  });
});
