// `serve` answers each datagram on port 5000, and HTTP on 80. `ask ADDRESS` prints what each kind of socket got back.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";

const GROUPS = { linkLocalGroup: "224.0.0.251", widerGroup: "239.1.2.3" };
const [role, peer] = process.argv.slice(2);

function serve() {
  const socket = createSocket("udp4").on("message", (data, { address, port }) => socket.send(data, port, address));
  socket.bind(5000, () => {
    for (const group of Object.values(GROUPS)) socket.addMembership(group);
    createServer((_request, response) => response.end(readFileSync("file"))).listen(80, "0.0.0.0");
  });
}

/** Sends five requests, one after another. A broadcast is not acknowledged, so a request may be tried five times. */
async function exchange(to, { connected = false, size = 100, port = 5000, patience = 1000 } = {}) {
  const socket = createSocket("udp4");
  const answers = [];
  let error;
  socket.on("message", (data) => answers.push(data.length === size ? data[0] : "damaged"));
  socket.on("error", ({ code }) => (error = code));
  await once(socket.bind(), "listening");
  socket.setBroadcast(true);
  socket.setMulticastTTL(8);
  if (connected) await new Promise((resolve) => socket.connect(port, to, resolve));
  let answered = 0;
  for (let number = 0, failures = 0; answered < 5 && failures < 5 && !error; number++) {
    socket.send(Buffer.alloc(size, number), ...(connected ? [] : [port, to]));
    for (let waited = 0; waited < patience && !answers.includes(number) && !error; waited += 5) await sleep(5);
    if (answers.includes(number)) answered++;
    else failures++;
  }
  await sleep(30);
  socket.close();
  return error ?? `${answered} answered, ${answers.length - new Set(answers).size} twice`;
}

async function ask() {
  const results = {
    unconnected: await exchange(peer),
    connected: await exchange(peer, { connected: true }),
    fragmented: await exchange(peer, { connected: true, size: 5000 }),
    closedPort: await exchange(peer, { connected: true, port: 5999 }),
  };
  const everyone = { limitedBroadcast: "255.255.255.255", subnetBroadcast: "198.18.255.255", ...GROUPS };
  for (const [name, to] of Object.entries(everyone)) results[name] = await exchange(to, { patience: 300 });
  console.log(JSON.stringify(results));
}

if (role === "serve") serve();
else await ask();
