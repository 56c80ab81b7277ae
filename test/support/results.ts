import { Collector } from "../../controller/results/ledger/collector.ts";

/** Nodes a, b, c, …, and flows given as pairs of letters. */
export function outlineOf(flows = ["ac"], duration = 100) {
  const index = (letter) => letter.charCodeAt(0) - 97;
  return {
    duration,
    nodes: [..."abcde"].map((name) => ({ name })),
    flows: flows.map(([from, to]) => ({ from: index(from), to: index(to) })),
  };
}

/** Events of one packet from text such as "1 a sent; 1 a forwarded b; 2 b dropped no-route; 3 b down". */
export function story(text, flow = 0, seq = 0) {
  return text.split(";").map((step) => {
    const [t, name, type, detail] = step.trim().split(" ");
    const event = { type, t: Number(t), node: name.charCodeAt(0) - 97 };
    if (type === "up" || type === "down") return event;
    if (type === "dropped") return { ...event, flow, seq, cause: detail };
    return { ...event, flow, seq, ...(detail && { peer: detail.charCodeAt(0) - 97 }) };
  });
}

/** A packet that crosses `path` at `hop` seconds a hop, and is delivered there or dropped for `cause`. */
export function journey({ path = "abc", at = 0, hop = 0.003, flow = 0, seq = 0, cause = undefined }) {
  const steps = [`${at} ${path[0]} sent`];
  for (let k = 1; k < path.length; k++) {
    steps.push(
      `${at + (k - 1) * hop} ${path[k - 1]} forwarded ${path[k]}`,
      `${at + k * hop} ${path[k]} received ${path[k - 1]}`,
    );
  }
  steps.push(`${at + (path.length - 1) * hop} ${path.at(-1)} ${cause ? `dropped ${cause}` : "delivered"}`);
  return story(steps.join(";"), flow, seq);
}

export function counters(t, node, control) {
  return { type: "counters", t, node, control, controlReceived: [0, 0], other: [0, 0], malformed: 0 };
}

export function collect(events, { outline = outlineOf(), notices = true, end = outline.duration } = {}) {
  const packets = [];
  const collector = new Collector(outline, { notices, onPacket: (record) => packets.push(record) });
  for (const event of events) collector.add(event);
  return { figures: collector.finish(end), packets };
}
