import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { ns2Movement } from "../../../../controller/formats/export/ns2-movement.ts";
import { inspectFiles } from "../../../../controller/formats/inspection.ts";
import { readTrace } from "../../../../controller/formats/read.ts";
import { positionAt } from "../../../../controller/world/track.ts";
import { shared, withShared } from "../../../support/shared.ts";
import { traceOf } from "../../../support/trace.ts";

const sample = (path) => shared(`samples/${path}`);

/** The furthest that a node of `b` is from that of `a` moved by `offset`. */
function greatestGap(a, b, offset = [0, 0, 0]) {
  let gap = 0;
  for (const [node, track] of a.tracks.entries()) {
    for (let step = 0; step <= 500; step++) {
      const [here, there] = [track, b.tracks[node]].map((one) => positionAt(one, (a.end * step) / 500));
      gap = Math.max(gap, Math.hypot(...here.map((value, axis) => value + offset[axis] - there[axis])));
    }
  }
  return gap;
}

withShared("real files", () => {
  test.each([undefined, 60])("the link changes until %s are those that setdest counted", async (until) => {
    const path = sample("ns2-movement/setdest-12n.tcl");
    const counted = Number(/Link Changes: (\d+)/.exec(readFileSync(path, "utf8"))[1]);
    expect((await inspectFiles([path], {}, { range: 250, until })).linkChanges).toBe(counted);
  });

  test("BonnMotion's own ns-2 form is its native one moved by 10 m", async () => {
    const native = await readTrace(sample("bonnmotion/rwp_10.movements.gz"));
    const converted = await readTrace(sample("ns2-movement/bonnmotion-rwp_10.ns_movements"));
    expect(greatestGap(native, converted, [10, 10, 0])).toBeLessThan(1e-9);
  });

  test.each(["ns2-movement/setdest-12n.tcl", "gpx/bonnmotion-kreis.gpx", "emane-eel/tutorial-10n.eel"])(
    "%s survives export and import",
    async (path) => {
      const original = await readTrace(sample(path));
      expect(greatestGap(original, await traceOf(ns2Movement(original.tracks)))).toBeLessThan(1e-6);
    },
  );

  test.each([
    [
      "bonnmotion/aircraft-3d-100n.txt",
      "bonnmotion",
      100,
      { bounds: { min: [expect.anything(), expect.anything(), 12_500] } },
    ],
    ["bonnmotion/inet-rwp-100n.movements", "bonnmotion", 100, { end: 900 }],
    ["core-xml/sample1.scen", "ns2-movement", 4, {}],
    ["core-xml/sample1.xml", "core-xml", 5, { range: 360 }],
    ["emane-eel/tutorial-10n.eel", "emane-eel", 10, { end: 30 }],
    ["emane-eel/tutorial-6.eel", "emane-eel", 4, { links: 6, meanDegree: expect.closeTo(3) }],
    ["gpx/bonnmotion-kreis.gpx", "gpx", 1, {}],
    ["meshnet-lab/freifunk-leipzig.json", "meshnet-lab", 210, { links: 413 }],
    ["meshnet-lab/mesh-cloud.json", "meshnet-lab", 7, { links: 13, meanDegree: expect.closeTo(26 / 7) }],
    ["netjson/netdiff-2-links.json", "netjson", 3, { links: 2 }],
    ["netjson/ninux-roma.json", "netjson", 147, { links: 191 }],
    ["nmea/plaka-sailing.log", "nmea", 1, { end: 254 }],
    ["ns2-movement/cmu-scen-3-test", "ns2-movement", 3, {}],
    ["ns2-movement/ns3-default.ns_movements", "ns2-movement", 2, {}],
    ["ns2-traffic/cmu-cbr-3-test", "ns2-traffic", 3, { flows: 2 }],
    ["ns2-traffic/ns2-cbr-10-1-10-20", "ns2-traffic", 10, { flows: 10 }],
    ["one/pons-movements.one", "one-movement", 17, { end: 240 }],
    ["sumo-fcd/friction.xml", "sumo-fcd", 6, { end: 14 }],
    ["sumo-fcd/trento.xml", "sumo-fcd", 7, { end: 2 }],
  ])("%s loads", async (path, format, nodes, facts) => {
    expect(await inspectFiles([sample(path)], {}, {})).toMatchObject({
      format,
      nodes: Array(nodes).fill(expect.any(String)),
      ...facts,
    });
  });

  test.each([
    ["gpx/mojstrovka.gpx", /no usable times/],
    ["nmea/startup-no-fix.log", /no fix/],
  ])("%s is refused", async (path, cause) => {
    await expect(readTrace(sample(path))).rejects.toThrow(cause);
  });
});
