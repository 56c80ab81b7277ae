/**
 * Where a protocol's own design breaks a property. Each entry has the `protocols`, the `properties`, the cases to which
 * it `applies`, and the `page` under docs/protocols whose last scenario shows it. A test runs that scenario.
 */
export const EXCEPTIONS = [];

/** The settings that the suite changes from a protocol's defaults. */
export function settingsFor({ parameters }, { feedback }) {
  return {
    // At 100 packets a second the default buffer is full before a long search ends, which is no fault of routing.
    ...("bufferSize" in parameters && { bufferSize: 1000 }),
    // Without link-layer feedback, AODV has only this way to find a one-way link.
    ...("replyAck" in parameters && !feedback && { replyAck: true }),
  };
}
