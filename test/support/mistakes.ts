import { scratch } from "./scratch.ts";

/** A user's protocol that sends straight to the destination. `start` is on its line 6, `data` on 8 and `read` on 2. */
export function moduleWith({ start = "", data = "pass(packet)", read = "input.u8()" }) {
  return `import { type Packet, defineProtocol, SendBuffer } from "meshbed";
const wire = { port: 7000, write: (out, n) => out.u8(n), typeOf: () => "PING", read: (input) => ${read} };
export default defineProtocol({
  name: "mine", summary: "", parameters: {},
  start(host) { const channel = host.open(wire, () => {});
    ${start};
    const pass = (packet: Packet) => packet.destination === host.address ? host.deliver(packet) : host.send(packet, packet.destination);
    return { data(packet) { ${data}; } };
  },
});`;
}

/** A folder with mine.ts and a scenario in which a sends to b from 1 s on. */
export function projectWith(code, more = {}) {
  const scenario = {
    duration: 4,
    nodes: [{ name: "a" }, { name: "b" }],
    links: [["a", "b"]],
    routing: { module: "./mine.ts" },
    traffic: [{ from: "a", to: "b", start: 1, stop: 2, rate: 4, size: 64 }],
    ...more,
  };
  return scratch({ "mine.ts": moduleWith(code), "s.yaml": JSON.stringify(scenario) });
}
