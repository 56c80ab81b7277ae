/** The simplest case that can be reached from this one, a step at a time, for which `fails` still resolves true. */
export async function shrink(failing, fails) {
  for (const simpler of simplerThan(failing)) if (await fails(simpler)) return shrink(simpler, fails);
  return failing;
}

function* simplerThan(given) {
  const { links, outages, flows } = given;
  for (const key of ["outages", "flows", "links"]) {
    if (key !== "outages" && given[key].length === 1) continue;
    for (const at of given[key].keys()) yield { ...given, [key]: given[key].toSpliced(at, 1) };
  }
  for (const { a, b } of links) {
    const merged = merge(given, a, b);
    if (merged.flows.length > 0 && merged.links.length > 0) yield merged;
  }
  for (const [at, { start, stop, ...always }] of links.entries()) {
    if (start !== undefined || stop !== undefined) yield { ...given, links: links.with(at, always) };
  }
  for (const [at, outage] of outages.entries()) {
    const { pairs = [] } = outage;
    for (const pair of pairs.length > 1 ? pairs.keys() : []) {
      yield { ...given, outages: outages.with(at, { ...outage, pairs: pairs.toSpliced(pair, 1) }) };
    }
  }
  for (const [key, list] of Object.entries({ links, outages, flows })) {
    for (const [at, item] of list.entries()) {
      for (const time of ["at", "lasts", "start", "stop", "gap"]) {
        const round = Number(item[time]?.toPrecision(item[time] < 10 ? 1 : 2));
        if (round > 0 && round !== item[time]) yield { ...given, [key]: list.with(at, { ...item, [time]: round }) };
      }
    }
  }
}

/** The case with node `gone` made one with its neighbour `kept`. */
function merge(given, kept, gone) {
  const moved = (node) => (node === gone ? kept : node);
  const covers = (link, { a, b, oneWay }) =>
    (link.a === a && link.b === b) || (link.a === b && link.b === a && !(link.oneWay && oneWay));
  const links = given.links.map((link) => ({ ...link, a: moved(link.a), b: moved(link.b) }));
  const outages = given.outages.map(({ pairs, node, ...times }) =>
    pairs
      ? { ...times, pairs: pairs.map((pair) => pair.map(moved)).filter(([a, b]) => a !== b) }
      : { ...times, node: moved(node) },
  );
  const flows = given.flows.map((flow) => ({ ...flow, from: moved(flow.from), to: moved(flow.to) }));
  return {
    ...given,
    links: links.filter((link, at) => link.a !== link.b && !links.slice(0, at).some((other) => covers(other, link))),
    outages: outages.filter(({ pairs }) => pairs?.length !== 0),
    flows: flows.filter(({ from, to }) => from !== to),
  };
}
