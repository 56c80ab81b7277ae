import { expect, test } from "vitest";
import { linksOf, traceOf, where } from "../../../support/trace.ts";
import { core } from "../../../support/trace-examples.ts";

const beside = { "walk.scen": '$node_(0) set X_ 0\n$node_(0) set Y_ 0\n$ns_ at 0 "$node_(0) setdest 100 0 10"\n' };

test("the WLAN's members are the nodes, and pixels become metres", async () => {
  const trace = await traceOf(core());
  expect([trace.nodes, trace.range, trace.links, where(trace, "b", 0)]).toEqual([
    ["a", "b"],
    300,
    undefined,
    [600, 400, 0],
  ]);
  expect(trace.warnings.join()).toMatch(/no radio on wlan: c/);
});

test.each(["/home/someone/walk.scen", "C:\\lab\\walk.scen"])(
  "the script %s is found beside the XML, mapped and scaled",
  async (file) => {
    const trace = await traceOf(core({ file, map: "0:2", loop: 0 }), { horizon: 100 }, beside);
    expect([where(trace, "a", 5), where(trace, "b", 5), where(trace, "b", 15)]).toEqual([
      [200, 400, 0],
      [100, 0, 0],
      [200, 0, 0],
    ]);
  },
);

test("a script that loops is repeated for as long as the run", async () => {
  const trace = await traceOf(core({ file: "walk.scen", map: "0:2", loop: 1 }), { horizon: 25 }, beside);
  expect([trace.end, where(trace, "b", 22)]).toEqual([30, [40, 0, 0]]);
});

test("a missing script is refused, and one that moves nobody is reported", async () => {
  await expect(traceOf(core({ file: "gone.scen" }))).rejects.toThrow(/"gone.scen" is not found.*set script/);
  expect((await traceOf(core({ file: "walk.scen" }), {}, beside)).warnings.join()).toMatch(
    /not on wlan: 0; check its map/,
  );
});

test("with no WLAN, cables are the links, through any switch", async () => {
  const trace = await traceOf(core({}, "SWITCH"));
  expect(linksOf(trace)).toEqual(["a>b", "a>c", "b>a", "c>a"]);
  expect(trace.links.find(({ from }) => from === 1)).toMatchObject({ delay: 0.003, loss: 0.75 });
});
