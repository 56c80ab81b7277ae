import { readFileSync } from "node:fs";
import { afterEach, describe, expect, test, vi } from "vitest";
import { parse } from "yaml";
import { aodv } from "../../../agent/routing/aodv/aodv.ts";
import { RouteTable } from "../../../agent/routing/aodv/table.ts";
import { Gradient } from "../../../agent/routing/prm/gradient.ts";
import { prm } from "../../../agent/routing/prm/prm.ts";
import { protocolNamed } from "../../../agent/routing/protocols.ts";
import { installed } from "../../../controller/base/installation.ts";
import { expectToHold } from "../../support/conformance.ts";
import { caseNamed } from "../../support/random-networks/cases.ts";
import { EXCEPTIONS } from "../../support/random-networks/exceptions.ts";
import { judge } from "../../support/random-networks/oracle.ts";
import { ROUTING_PROTOCOLS, shrunk, tryCase } from "../../support/random-networks/suite.ts";

test.each(ROUTING_PROTOCOLS)("$name holds on random networks", (protocol) => expectToHold(protocol, {}, 60));

test.each(EXCEPTIONS)("the scenario on the page of $page breaks $properties", async ({ page, properties }) => {
  const text = readFileSync(installed("docs/protocols", `${page}.md`), "utf8");
  const shown = [...text.matchAll(/```yaml\n(# Breaks "([a-z-]+)" (with|without) link-layer feedback[\s\S]*?)```/g)];
  const relevant = shown.filter(([, , property]) => properties.includes(property));
  expect(relevant).not.toEqual([]);
  for (const [, file, property, feedback] of relevant) {
    const scenario = parse(file);
    const { broken } = await judge(scenario, protocolNamed(scenario.routing.protocol), {
      feedback: feedback === "with",
    });
    expect(broken.map((fault) => fault.property)).toContain(property);
  }
});

describe("with a fix taken out", () => {
  afterEach(() => vi.restoreAllMocks());

  async function firstToBreak(protocol, settings, letter, first, wanted) {
    for (let seed = first; seed < first + 2000; seed++) {
      const [fault] = (await tryCase(protocol, settings, caseNamed(letter + seed))).failures;
      if (fault && wanted.test(`${fault.property} ${fault.detail}`)) return shrunk(protocol, settings, letter + seed);
    }
    throw new Error("the suite found nothing");
  }

  test("the suite finds the loop of an AODV relay that forgets a sequence number", async () => {
    vi.spyOn(RouteTable.prototype, "retain").mockImplementation(() => {});
    // The longer default under link-layer feedback also keeps the number for longer than a search lasts. About one
    // case in 600 shows the loop, so the search starts close to one.
    const { scenario, text } = await firstToBreak(aodv, { activeRouteTimeout: 3 }, "g", 501, /loop|ttl-expired/);
    expect(scenario.nodes.length, text).toBeLessThanOrEqual(5);
  });

  test("the suite finds the loss of a PRM relay that takes light traffic for a break", async () => {
    vi.spyOn(Gradient.prototype, "isSteady", "get").mockReturnValue(true);
    const { scenario, text } = await firstToBreak(prm, {}, "", 1, /no-route/);
    expect(scenario.nodes.length, text).toBeLessThanOrEqual(5);
  });
});
