import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { monotonic } from "../../../agent/monotonic.ts";
import { HostError, InputError, messageOf } from "../../base/errors.ts";
import { FILES } from "../../results/store/folder-files.ts";
import { nodeNamed } from "../../scenario/plan/names.ts";
import type { Plan } from "../../scenario/plan/plan.ts";
import { openLog } from "../lifecycle/logs.ts";
import { Inbox } from "../telemetry/inbox.ts";
import { DeviceSession, type SessionContext } from "./device-session.ts";
import type { Journal } from "./journal.ts";
import type { JournalReader } from "./journal-reader.ts";
import { openReadyDevice } from "./ready-device.ts";
import { loadTestbed, type Testbed } from "./testbed-file.ts";
import type { DeviceSpec } from "./testbed-schema.ts";

export interface RecoveryOptions {
  /** In place of the file that the run was started with. */
  readonly testbed?: string | undefined;
  /** Ends a run that still goes on, where otherwise its end is awaited. */
  readonly stop?: boolean | undefined;
  readonly signal?: AbortSignal | undefined;
  /** Called regularly with the devices that are awaited. */
  onWaiting?(names: readonly string[]): void;
}

const STEP_MS = 50;

/** Adds what the devices still hold to a run's journal, and sees that they are restored. Returns why any could not be. */
export async function recover(
  folder: string,
  plan: Plan,
  journal: Journal,
  reader: JournalReader,
  options: RecoveryOptions,
): Promise<string[]> {
  const open = reader.trial.devices.filter(({ node }) => !reader.closed.has(node));
  if (open.length === 0) return [];
  const testbed = await loadTestbed(options.testbed ?? reader.trial.testbed);
  const devices = open.map((device) => ({ ...device, spec: specOf(plan, testbed, device.node) }));
  const logs = join(folder, FILES.logs);
  const { log, close } = openLog(logs);
  const note: SessionContext["note"] = (kind, text) => journal.add({ type: "note", kind, text });
  const nameOf = (node: number): string => plan.nodes[node]?.name ?? "";
  const context: SessionContext = { journal, logs, log, wallLead: reader.trial.wallLead, nameOf, note };
  // Without the controller, virtual nodes and their medium have gone. A stop also ends a mesh that was being kept.
  const isPointless = reader.trial.devices.length < plan.nodes.length && !reader.ending;
  const stopAt = options.stop || isPointless ? 0 : (reader.stop ?? plan.duration);
  const awaited = new Set(devices.map(({ spec }) => spec.name));
  const telling = setInterval(() => options.onWaiting?.([...awaited]), 500);

  const results = await Promise.allSettled(
    devices.map(async ({ node, folder: path, spec }) => {
      const inbox = resumedInbox(journal, reader, node);
      const session = new DeviceSession(
        node,
        await openReadyDevice(testbed, spec),
        path,
        reader.clockOf(node),
        inbox,
        context,
      );
      try {
        const seen = await session.folder.look(node, 0, 0);
        if (seen?.hasSupervisor && seen.state.phase === "running") session.tell({ type: "stop", at: stopAt });
        else if (seen?.hasSupervisor) await session.folder.end();
        await session.attend();
        await untilClosed(session, testbed.patience, options.signal);
      } finally {
        awaited.delete(spec.name);
        await session.leave({ ending: false });
      }
    }),
  );
  clearInterval(telling);
  close();
  if (!journal.isWhole) throw new HostError(`cannot write to ${folder}; make room there, and collect again`);
  return results.flatMap((result) => (result.status === "rejected" ? messageOf(result.reason) : []));
}

function specOf(plan: Plan, testbed: Testbed, node: number): DeviceSpec {
  const spec = testbed.devices.find(({ name }) => nodeNamed(plan, name) === node);
  if (spec) return spec;
  const reason = `the run had a device ${plan.nodes[node]?.name}, which is not listed; add it, or name another file with --testbed`;
  throw new InputError(reason, { file: testbed.file });
}

function resumedInbox(journal: Journal, reader: JournalReader, node: number): Inbox {
  const inbox = new Inbox(
    () => {},
    (batch) => {
      journal.add({ type: "batch", node, batch });
      return batch;
    },
  );
  const { expected = 0, health } = reader.progress[node] ?? {};
  return Object.assign(inbox, { expected, health });
}

async function untilClosed(session: DeviceSession, patience: number, signal: AbortSignal | undefined): Promise<void> {
  for (let reached = monotonic(); !session.closed; await sleep(STEP_MS)) {
    if (signal?.aborted) throw new HostError(`${session.spec.name}: interrupted`);
    if (!session.failure) reached = monotonic();
    else if (monotonic() - reached > patience) throw new HostError(session.failure);
  }
}
