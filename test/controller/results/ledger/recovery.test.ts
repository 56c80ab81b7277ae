import { expect, test } from "vitest";
import { RecoveryWatch } from "../../../../controller/results/ledger/recovery.ts";

/** Packets leave every `gap` from just after the event at 1 s. Each is delivered (+) a millisecond later, or lost (-). */
function recoveryOf(fates, gap) {
  const watch = new RecoveryWatch([1], {});
  for (const [k, fate] of [...`+${fates}`].entries()) {
    const sent = 1.0003 + (k - 1) * gap;
    watch.sent(sent);
    if (fate === "+") watch.arrived(sent, sent + 0.001);
  }
  return watch.recoveries()[0].seconds;
}

test.each([
  ["an undisturbed flow recovers with its next packet", "+++++", 0.1, 0.0013],
  ["a packet that slipped past a late cut is no recovery", "+---++", 0.1, 0.4013],
  ["nor are several", "+++-------++", 0.01, 0.1013],
  ["nor is one with nothing after it", "+----", 0.1, null],
  ["an outage shorter than the settling is seen as it is", "+--++++++", 0.01, 0.0313],
  ["a later loss is no part of the outage", "--+-+", 0.1, 0.2013],
])("%s", (_, fates, gap, seconds) => {
  expect(recoveryOf(fates, gap)).toBe(seconds);
});
