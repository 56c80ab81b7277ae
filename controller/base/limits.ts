/** Input beyond these is refused at once, with exit 2. */
export const LIMITS = {
  simulatedNodes: 10_000,
  emulatedNodes: 2_000,
  seconds: 30 * 86_400,
  packets: 100_000_000,
  scenarioBytes: 10 * 2 ** 20,
  nesting: 64,
  traceBytes: 4 * 2 ** 30,
} as const;
