import { expect, test } from "vitest";
import { assignNodes } from "../../../../../controller/testbed/devices/node-assignment.ts";
import { RelayFirewall } from "../../../../../controller/testbed/devices/relay/firewall.ts";
import { batchOf } from "../../../../../controller/testbed/devices/relay/samples.ts";
import { loadTestbed } from "../../../../../controller/testbed/devices/testbed-file.ts";
import { planOfText } from "../../../../support/plan.ts";
import { scratch } from "../../../../support/scratch.ts";

const MACS = [1, 2, 3, 4].map((last) => 0x020000000000 + last);
const FACTS = { node: 1, macs: MACS, addresses: { "10.0.0.3": 2, "fe80::1": 0 }, radio: { kind: "wifi", relay: true } };
const station = (last, frames, signal) =>
  `Station 02:00:00:00:00:0${last} (on wlan0)  rx packets: ${frames}  signal:   ${signal} [${signal}] dBm  last ack signal:-9 dBm `;

test("a sample gives the routes that changed, and the unmasked neighbours heard since the last", () => {
  const before = `100|5000|[3]|198.18.0.3 dev wlan0 ;198.18.0.4 via 198.18.0.3 dev wlan0 onlink ;|${station(1, 10, -50)}${station(3, 7, -60)}${station(4, 1, -70)}`;
  const routes = [
    "198.18.0.1 via inet6 fe80::1 dev wlan0 proto babel onlink ",
    "198.18.0.3 via 10.0.0.3 dev wlan0 onlink ",
    // This is how BusyBox prints the first of these.
    "198.18.0.4 dev wlan0 onlink ",
    "198.18.0.0/16 dev wlan0 ",
  ];
  const line = `200|5000|[3]|${routes.join(";")};|${station(1, 25, -52)}${station(3, 7, -60)}${station(4, 9, -70)}|-1 3 `;
  expect(batchOf(FACTS, 1, line, before)).toMatchObject({
    until: 2,
    epoch: 50,
    events: [
      { type: "routes", t: 2, node: 1, set: [[0, 1, 0]], removed: [3] },
      { type: "heard", neighbours: [[0, 15, -52]] },
    ],
    health: { linkChanges: { count: 2, max: 0.03 } },
  });
});

test("the schedule has a line for each change of whom the relay hears", () => {
  const link = (from, to, start, end) => ({ from, to, start, end });
  const mask = [link(0, 1, 0, 2.5), link(1, 2, 0, 9), link(2, 1, 2.5, 4), link(2, 1, 4, 7.126)];
  const firewall = new RelayFirewall({ macs: MACS, firewall: "nftables", label: "t", mask }, "wlan0", 1);
  const lines = firewall.schedule(mask).split("\n");
  expect(lines.map((line) => line.split(" ", 2).join(" "))).toEqual(["-1000000 [2,3]", "250 [0,3]", "713 [0,2,3]"]);
});

test.for([
  ["traffic: [{ from: a, to: r, rate: 1 }]", "", /r is a relay, and has no agent to send or receive/],
  ["events: [{ at: 1s, node: r, exec: ls }]", "", /r is a relay, and has no agent for the exec at 1 s/],
  ["", "", /r is a relay, and cannot join the emulated radio medium/, "radio"],
  ["", "gps: gpsd", /a relay cannot read a receiver/],
  ["", "node: /usr/bin/node", /a relay runs no Node/],
])("a relay is refused with %j and %j", async ([keys, own, message, medium]) => {
  const plan = await planOfText(`duration: 5s\nlinks: [[a, r]]\n${keys}`);
  const text = `nodes:\n  a: { ssh: a, interface: wlan0 }\n  r: { ssh: r, interface: wlan0, relay: true, ${own} }`;
  const assigning = loadTestbed(scratch({ "t.yaml": text })("t.yaml")).then((testbed) =>
    assignNodes(plan, testbed, medium),
  );
  await expect(assigning).rejects.toThrow(message);
});
