import { expect, test } from "vitest";
import { planOf } from "../../../../controller/scenario/load.ts";
import { purgingNodes } from "../../../../controller/scenario/plan/link-feedback.ts";

const routings = [
  { protocol: "aodv" },
  { protocol: "olsr" },
  { protocol: "olsr", linkNotices: true },
  { protocol: "none" },
];
const nodes = routings.map((routing, at) => ({ name: `n${at}`, at: [100 * at, 0], routing }));

test.each([
  [{}, [0, 2]],
  [{ purge: true }, [0, 1, 2, 3]],
  [{ purge: false }, []],
])("with the radio %j, the nodes %j get their queues back", async (radio, purging) => {
  expect(purgingNodes(await planOf({ duration: 1, nodes, radio }))).toEqual(purging);
});
