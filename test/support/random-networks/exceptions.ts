/**
 * Where a protocol's own design breaks a property. Each entry has the `protocols`, the `properties`, the cases to which
 * it `applies`, and the `page` under docs/protocols that shows it in a scenario. That starts with the comment
 * `# Breaks "PROPERTY" with(out) link-layer feedback`, and a test runs it.
 */
export const EXCEPTIONS = [
  {
    // A link is trusted until its neighbour's beacons show that it is one-way. An idle destination forgets that.
    protocols: ["tora", "taf"],
    properties: ["delivery"],
    applies: ({ graph, feedback, settings, fault }) =>
      graph.isAsymmetric &&
      !feedback &&
      fault.outages.every(({ gap, seconds }) => seconds <= 5 || gap >= settings.idleTimeout),
    page: "tora",
  },
  {
    // A relay takes a watermark that came over a one-way link, and drops the packets that find that out.
    protocols: ["prm"],
    properties: ["delivery"],
    applies: ({ graph, feedback, fault }) =>
      graph.isAsymmetric && feedback && fault.outages.every(({ gap, seconds }) => seconds <= Math.max(1, gap)),
    page: "prm",
  },
];

/** The settings that the suite changes from a protocol's defaults. */
export function settingsFor({ parameters }, { feedback }) {
  return {
    // At 100 packets a second the default buffer is full before a long search ends, which is no fault of routing.
    ...("bufferSize" in parameters && { bufferSize: 1000 }),
    // Without link-layer feedback, AODV has only this way to find a one-way link.
    ...("replyAck" in parameters && !feedback && { replyAck: true }),
  };
}
