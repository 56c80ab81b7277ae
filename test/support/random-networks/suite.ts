import { Document, visit } from "yaml";
import { defaultsOf } from "../../../agent/routing/parameters.ts";
import { protocols } from "../../../agent/routing/protocols.ts";
import { caseNamed, nodesOf, scenarioOf } from "./cases.ts";
import { EXCEPTIONS, settingsFor } from "./exceptions.ts";
import { judge } from "./oracle.ts";
import { shrink } from "./shrink.ts";

/** Every registered protocol that routes. Each must state its settling times. */
export const ROUTING_PROTOCOLS = protocols.filter(({ name }) => name !== "none");

/** Runs one case. What its protocol broke is either in `failures`, or `excused` by an exception. */
export async function tryCase(protocol, given, drawn, watchers = {}) {
  const { feedback } = drawn;
  const written = { ...settingsFor(protocol, drawn), ...given };
  const settings = { ...defaultsOf(protocol.parameters), ...written };
  if (!protocol.settling) throw new Error(`${protocol.name} must state its settling times`);
  const settling = protocol.settling(settings, nodesOf(drawn).length);
  const scenario = scenarioOf(drawn, { protocol: protocol.name, ...written }, settling);
  const { broken, graph, judged } = await judge(scenario, protocol, { feedback, ...watchers });
  const isExcused = (fault) =>
    EXCEPTIONS.some(
      ({ protocols: names, properties, applies }) =>
        names.includes(protocol.name) &&
        properties.includes(fault.property) &&
        applies({ graph, feedback, settings, fault }),
    );
  return { scenario, judged, failures: broken.filter((one) => !isExcused(one)), excused: broken.filter(isExcused) };
}

/** Runs so many `cases` and `gatherings`, with seeds from `first` on. `failed` has the names of those that failed. */
export async function tryCases(protocol, settings, { first = 1, cases, gatherings = Math.ceil(cases / 10) }) {
  const names = (length, letter) => Array.from({ length }, (_, at) => `${letter}${first + at}`);
  const tally = { judged: 0, excused: 0, failed: [] };
  for (const name of [...names(cases, ""), ...names(gatherings, "g")]) {
    const { judged, failures, excused } = await tryCase(protocol, settings, caseNamed(name));
    tally.judged += judged;
    if (failures.length > 0) tally.failed.push(name);
    else if (excused.length > 0) tally.excused++;
  }
  return tally;
}

/** Shrinks a case that fails. `text` is a scenario file that says what goes wrong. */
export async function shrunk(protocol, settings, name) {
  const [{ property }] = (await tryCase(protocol, settings, caseNamed(name))).failures;
  const faultIn = ({ failures }) => failures.find((fault) => fault.property === property);
  const small = await shrink(caseNamed(name), async (drawn) => !!faultIn(await tryCase(protocol, settings, drawn)));
  const result = await tryCase(protocol, settings, small);
  const file = new Document(result.scenario);
  visit(file, {
    Collection(_, node, path) {
      node.flow = path.length > 3 || (path.length === 3 && ["nodes", "routing"].includes(path[2].key.value));
    },
  });
  const medium = small.feedback ? "with link-layer feedback" : "without link-layer feedback (--on sim --medium kernel)";
  file.commentBefore = ` Case ${name} breaks "${property}" ${medium}:\n ${faultIn(result).detail}`;
  return { property, case: small, scenario: result.scenario, text: file.toString({ lineWidth: 0 }) };
}
