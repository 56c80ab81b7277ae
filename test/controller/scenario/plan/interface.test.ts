import { expect, test } from "vitest";
import { planOfText, refusalOf } from "../../../support/plan.ts";

const PAIR = "duration: 5s\nlinks: [[a, b]]\n";
const OVERLAY = `${PAIR}routing: { command: overlay, interface: tun0 }\n`;

test("a daemon's interface goes with any command that a node gives in its place, and with no protocol", async () => {
  const { nodes } = await planOfText(`${OVERLAY}nodes: [a, { name: b, routing: { command: other } }]`);
  expect(nodes.map(({ routing }) => routing.daemon.interface)).toEqual(["tun0", "tun0"]);
  const swapped = await planOfText(OVERLAY, { set: ["routing.protocol=olsr"] });
  expect(swapped.nodes[0].routing.daemon).toBeUndefined();
});

test.each([
  [`${PAIR}routing: { protocol: olsr, interface: tun0 }`, /is for the daemon of a command, not for olsr/],
  [`${PAIR}routing: { command: overlay, interface: a/b }`, /is no name of an interface/],
  [
    `${OVERLAY}nodes: [a, { name: b, routing: { protocol: olsr } }]\ntraffic: [{ type: ping, from: a, to: b }]`,
    /from a to b needs routing.interface at both ends or at neither, and b has none/,
  ],
  [`${PAIR}multicast: flood`, /neighbours.*smf/],
])("%j is refused", async (text, reason) => {
  expect(await refusalOf(text)).toMatch(reason);
});

test("smf under a daemon gets a warning", async () => {
  expect((await planOfText(`${OVERLAY}multicast: smf`)).warnings.join()).toMatch(/relay no multicast.*a.*b/);
});
