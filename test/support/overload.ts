import { thisTest } from "./this-test.ts";

/**
 * A run whose host stalled measured the host, and says so itself. A test that fails beside such a run has shown
 * nothing, so it is marked, and vitest.config.ts has it run again at a slower pace, with the same checks. No other
 * failure is ever repeated.
 */
const MARK = "[the host did not keep up]";
/** What a run itself counts as a stall. Tests place packets as little as 25 ms from a link change. */
const NOTABLE_STALL_MS = 20;
/** By attempt: how many times as long everything takes. */
const PACES = [1, 4, 10];

/** By test. Only a run of its own can excuse one. */
const excuses = new WeakMap();

export function pace() {
  return PACES[thisTest()?.task.result?.retryCount ?? 0];
}

/**
 * Slows a run that has only meshbed's own timers, whose results are in experiment time and so stay the same. Any
 * other gets no flags, and needs `paced`.
 */
export function paceFlags({ events = [], traffic = [], nodes, routing, command }, args) {
  const runsPrograms = [{ routing, command }, ...(Array.isArray(nodes) ? nodes : [])].some(
    (part) => part.command ?? part.routing?.command,
  );
  const keepsWallClock =
    runsPrograms || events.some(({ exec }) => exec) || traffic.some(({ type }) => ["tcp", "ping"].includes(type));
  const on = args.includes("--on") ? args[args.indexOf("--on") + 1] : "netns";
  const isFixed =
    !["netns", "docker"].includes(on) || ["--speed", "--keep", "--clock"].some((flag) => args.includes(flag));
  return pace() === 1 || keepsWallClock || isFixed ? [] : ["--speed", String(1 / pace())];
}

const TIMES = ["duration", "at", "start", "stop", "timeout"];

/**
 * Stretches seconds, or all the times of a scenario that are numbers, for a run with programs, TCP or radios. Flows
 * keep their numbers of packets.
 */
export function paced(value) {
  if (typeof value === "number") return value * pace();
  if (Array.isArray(value)) return value.map((item) => (typeof item === "object" ? paced(item) : item));
  const stretch = ([key, inner]) => {
    if (typeof inner === "number")
      return [key, TIMES.includes(key) ? paced(inner) : key === "rate" ? inner / pace() : inner];
    return [key, ["events", "traffic", "links"].includes(key) ? paced(inner) : inner];
  };
  return Object.fromEntries(Object.entries(value).map(stretch));
}

/** The rows of a paced run's packets.csv, with the times that they would have had at full pace. */
export function unpaced(packets) {
  return packets.map((row) => ({ ...row, sent: row.sent / pace(), ended: row.ended / pace() }));
}

export function noteValidity({ measures = {}, reasons = [] } = {}) {
  const task = thisTest()?.task;
  if (!task) return;
  if (reasons.at(-1)?.startsWith("the host did not keep up")) excuses.set(task, reasons[0]);
  else if (measures.longestStallMs > NOTABLE_STALL_MS) excuses.set(task, `a stall of ${measures.longestStallMs} ms`);
}

export function markIfOverloaded(task) {
  const excuse = excuses.get(task);
  excuses.delete(task);
  const errors = excuse && task.result?.state === "fail" ? (task.result.errors ?? []) : [];
  for (const error of errors.filter(({ message }) => !message.includes(MARK))) {
    console.error(`"${task.name}" failed (${error.message.split("\n")[0]}), ${MARK} ${excuse}`);
    error.message += `\n${MARK} ${excuse}`;
  }
}
