import { expect, test } from "vitest";
import {
  needingOrdinaryPrograms,
  ON_A_WIRE,
  observeOnMesh,
  UNANSWERED,
} from "../../../support/ordinary-programs/suite.ts";

const MEDIA = ["radio", "kernel"];
const BABELD = { command: ["babeld", "-h", "0.5", "-H", "0.5", "wlan0"] };

const ACROSS_HOPS = {
  ...ON_A_WIRE,
  ping: { ...ON_A_WIRE.ping, ttlOfOne: "Time to live exceeded" },
  limitedBroadcast: UNANSWERED,
  subnetBroadcast: UNANSWERED,
  linkLocalGroup: UNANSWERED,
};

needingOrdinaryPrograms({ babeld: "babeld" })("unmodified programs", () => {
  test.concurrent.each(MEDIA)("under babeld on the %s medium, they observe what they do on a wire", async (medium) => {
    expect(await observeOnMesh("a-b", medium, { routing: BABELD })).toEqual(ON_A_WIRE);
  });

  test.concurrent.each([
    ["radio", "aodv"],
    ["kernel", "olsr"],
  ])("with smf on the %s medium under %s, multicast and DDS cross three hops", async (medium, protocol) => {
    const keys = { routing: { protocol }, multicast: "smf" };
    expect(await observeOnMesh("a-b-c-d", medium, keys)).toEqual(ACROSS_HOPS);
  });

  test.concurrent("without smf, only unicast crosses three hops", async () => {
    const observed = await observeOnMesh("a-b-c-d", "kernel", { routing: BABELD }, 2);
    expect(observed).toEqual({ ...ACROSS_HOPS, widerGroup: UNANSWERED, ddsExit: 1 });
  });
});
