import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { IpPacket, UDP } from "../../agent/core/ipv4.ts";
import { portOf, sealDatagram, UDP_HEADER } from "../../agent/core/udp.ts";
import { BROADCAST } from "../../agent/routing/host.ts";
import { meshOf } from "./mesh.ts";
import { shrunk, tryCases } from "./random-networks/suite.ts";

/** Long enough for the slowest protocol to converge with its default timers. */
const SETTLE = 30;

/** Runs the first cases of the randomised suite. A failure is shown as a small scenario. */
export async function expectToHold(protocol, settings, cases) {
  const { judged, failed } = await tryCases(protocol, settings, { cases });
  if (failed.length > 0) expect.fail(`\n${(await shrunk(protocol, settings, failed[0])).text}`);
  expect(judged).toBeGreaterThan(cases);
}

/** What every routing protocol must do, on a medium that reports failures and on one that does not. */
export function conformance(title, protocol, settings = {}) {
  // The defaults of every registered protocol have a larger share, in random-networks.test.ts.
  if (Object.keys(settings).length > 0)
    test(`${title} holds on random networks`, () => expectToHold(protocol, settings, 25));

  describe.each([
    ["with", true],
    ["without", false],
  ])(`${title}, %s link notices`, (_, notices) => {
    const settled = (topology) => meshOf(topology, protocol, { settings, notices }).run(SETTLE);

    test("a chain carries every packet, both ways", () => {
      const mesh = settled("a-b-c-d-e");
      const flows = [mesh.flow("a", "e", { count: 120 }), mesh.flow("e", "a", { count: 120 })];
      mesh.run(35);
      expect(flows.map((flow) => flow.delivered)).toEqual([120, 120]);
      expect(flows[0].lastPath).toEqual(["a", "b", "c", "d", "e"]);
    });

    test("an unreachable destination costs bounded memory and bounded retries", () => {
      const mesh = settled("a-b-c z");
      const flow = mesh.flow("a", "z", { rate: 50 });
      const start = mesh.now;
      mesh.run(120);
      expect(flow.held).toBeLessThanOrEqual(200);
      expect(mesh.control(start).length / 120 / 4).toBeLessThan(5);
      flow.stop();
      mesh.run(120);
      expect(flow.held).toBe(0);
      expect(flow.delivered).toBe(0);
    });

    test("malformed packets are counted, and stop nothing", () => {
      const mesh = settled("a-b-d a-c-d");
      const flow = mesh.flow("a", "d");
      mesh.run(10).cut(flow.lastPath[1], "d");
      const genuine = mesh.run(10).control();
      const damage = fc.record({
        pick: fc.nat(genuine.length - 1),
        length: fc.option(fc.nat(60), { freq: 2 }),
        changes: fc.array(fc.tuple(fc.nat(200), fc.nat(255)), { maxLength: 4 }),
        tail: fc.uint8Array({ maxLength: 6 }),
        victim: fc.constantFrom(...mesh.names),
      });
      for (const { pick, length, changes, tail, victim } of fc.sample(damage, { seed: 1, numRuns: 1500 })) {
        const { packet, from } = genuine[pick];
        if (from === victim) continue;
        const header = packet.protocol === UDP ? UDP_HEADER : 0;
        const body = [...packet.payload.slice(header, length === null ? undefined : header + length), ...tail];
        for (const [at, value] of changes) if (body.length > 0) body[at % body.length] = value;
        const to = packet.destination === BROADCAST ? BROADCAST : mesh.address(victim);
        const payload = Uint8Array.from([...new Uint8Array(header), ...body]);
        if (header > 0) sealDatagram(payload, packet.source, to, portOf(packet));
        const damaged = new IpPacket(packet.source, to, packet.protocol, payload, packet.ttl);
        mesh.node(victim).receive(damaged, mesh.address(from));
        mesh.run(0.01);
      }
      flow.stop();
      mesh.run(120);
      expect(mesh.events.reduce((sum, event) => sum + (event.malformed ?? 0), 0)).toBeGreaterThan(100);
      expect(flow.held).toBe(0);
    });
  });
}
