import { expect, test } from "vitest";
import { planOf } from "../../../../controller/scenario/load.ts";
import { linkFeedbackWarnings } from "../../../../controller/sweep/study/link-feedback.ts";
import { scratch } from "../../../support/scratch.ts";
import { protocolThat, ROAMING } from "../../../support/sweeps.ts";

const warningsOf = async (...routings) =>
  linkFeedbackWarnings(await Promise.all(routings.map((routing) => planOf({ ...ROAMING, routing }))));
const [AODV, OLSR] = [{ protocol: "aodv" }, { protocol: "olsr" }];

test("AODV against default OLSR is warned of, with the remedy", async () => {
  expect(await warningsOf(AODV, OLSR)).toEqual([
    "the sweep compares protocols that use link-layer feedback (aodv) with ones that do not (olsr), " +
      "and that alone can decide the result; olsr uses it with linkNotices: true",
  ]);
});

test("so is a user's protocol that has no linkFailed", async () => {
  const module = scratch({ "trial.js": protocolThat("") })("trial.js");
  expect(await warningsOf(AODV, { module })).toEqual([expect.stringContaining("ones that do not (trial)")]);
});

test("protocols on equal terms, and a study of the feedback itself, are not", async () => {
  expect(await warningsOf(AODV, { ...OLSR, linkNotices: true })).toEqual([]);
  expect(await warningsOf(AODV, OLSR, { ...OLSR, linkNotices: true })).toEqual([]);
});
