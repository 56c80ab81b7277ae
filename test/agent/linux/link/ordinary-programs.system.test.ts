import { expect, test } from "vitest";
import {
  needingOrdinaryPrograms,
  ON_A_WIRE,
  observeOnMesh,
  observeOnVeth,
} from "../../../support/ordinary-programs/suite.ts";

needingOrdinaryPrograms()("unmodified programs", () => {
  test.concurrent("on a plain veth pair, they observe what the mesh is compared with", async () => {
    expect(await observeOnVeth()).toEqual(ON_A_WIRE);
  });

  test.concurrent.each(["radio", "kernel"])("they observe the same under AODV on the %s medium", async (medium) => {
    expect(await observeOnMesh("a-b", medium, { routing: { protocol: "aodv" } })).toEqual(ON_A_WIRE);
  });
});
