import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { flowOf } from "../../../../agent/core/flow.ts";
import { seededRandom } from "../../../../agent/core/random.ts";
import { etxOf, LinkMeter } from "../../../../agent/routing/olsr/link-quality.ts";
import { olsr } from "../../../../agent/routing/olsr/olsr.ts";
import { olsrWire } from "../../../../agent/routing/olsr/packets.ts";
import { conformance } from "../../../support/conformance.ts";
import { meshOf } from "../../../support/mesh.ts";
import { needing } from "../../../support/needs.ts";
import { captureOf } from "../../../support/pcap.ts";
import { scratch } from "../../../support/scratch.ts";

const settings = { metric: "etx" };

conformance("OLSR with ETX", olsr, settings);

test.each([
  ["hops", 1],
  ["etx", 2],
])("by %s, the route beside a link that loses half its frames has %i hops", (metric, hops) => {
  const mesh = meshOf("x-a-d a-b-d", olsr, { settings: { metric, holdFactor: 10 } });
  const random = seededRandom(1);
  mesh.lose = ({ from, to }) => [from, to].sort().join("") === "ad" && random() < 0.5;
  mesh.run(60);
  expect([mesh.routes("a").d.hops, mesh.routes("x").d.hops]).toEqual([hops, hops + 1]);
});

test("loss in one direction makes the link dearer at both ends, and for a node further off", () => {
  const mesh = meshOf("a-b-c-d", olsr, { settings });
  let sent = 0;
  mesh.lose = ({ from, to, packet }) => from === "d" && to === "c" && flowOf(packet) < 0 && sent++ % 2 === 0;
  mesh.run(80);
  expect(mesh.state("c")["etx@198.18.0.4"]).toBeCloseTo(2, 0);
  expect(mesh.state("d")["etx@198.18.0.3"]).toBeCloseTo(2, 0);
  expect(mesh.state("a")["etx@198.18.0.4"]).toBeCloseTo(4, 0);
});

test("loss is forgotten after the window, and a jump in the numbers is no loss", () => {
  const meter = new LinkMeter(10);
  for (let at = 0; at < 10; at++) meter.received((65530 + 4 * at) & 0xffff, at);
  expect(meter.lq).toBeCloseTo(10 / 37);
  for (let at = 10; at < 20; at++) meter.received(5000 + at, at);
  expect(meter.lq).toBe(1);
  expect(etxOf(meter.quality)).toBe(Number.POSITIVE_INFINITY);
});

test("nodes that count hops and nodes that use ETX route through each other", () => {
  const mesh = meshOf("a-b-c-d-e", olsr, { nodes: { b: settings, e: settings } }).run(30);
  const flows = [mesh.flow("a", "e", { count: 4 }), mesh.flow("e", "a", { count: 4 })];
  mesh.run(2);
  expect(flows.map(({ delivered }) => delivered)).toEqual([4, 4]);
});

needing({ tshark: "tshark" })("tshark", () => {
  test("reads our link qualities as olsrd's", { timeout: 60_000 }, () => {
    const mesh = meshOf("a-b-c-d", olsr, { settings });
    let sent = 0;
    mesh.lose = ({ from }) => from === "d" && sent++ % 2 === 0;
    const path = scratch({ "olsr.pcap": captureOf(mesh.run(30).air) })("olsr.pcap");
    const fields = ["olsr.message_type", "olsr.lq", "olsr.nlq", "_ws.malformed"].flatMap((field) => ["-e", field]);
    const rows = execFileSync("tshark", ["-r", path, "-T", "fields", ...fields], { encoding: "utf8", stdio: "pipe" });
    const qualitiesIn = ({ body }) => body.qualities ?? body.groups.flatMap((group) => group.qualities);
    const expected = mesh.messages(olsrWire).map(({ message: { messages } }) => {
      const qualities = messages.flatMap(qualitiesIn);
      const types = messages.map(({ body }) => (body.type === "HELLO" ? 201 : 202));
      return [types, qualities.map((word) => word >>> 24), qualities.map((word) => (word >>> 16) & 255), ""].join("\t");
    });
    expect(rows.split("\n").slice(0, -1)).toEqual(expected);
  });
});
