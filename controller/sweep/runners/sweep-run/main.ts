import { once } from "node:events";
import { type Job, perform } from "../../job.ts";
import type { Message } from "../real-process.ts";
import { PULSE_MS } from "../watchdog.ts";

const stopping = new AbortController();
for (const event of ["SIGINT", "SIGTERM", "SIGHUP", "disconnect"]) process.on(event, () => stopping.abort());

const tell = (message: Message): Promise<unknown> => new Promise((resolve) => process.send?.(message, resolve));

setInterval(() => tell("pulse"), PULSE_MS);
try {
  const [job] = await once(process, "message", { signal: stopping.signal });
  await tell(await perform(job as Job, stopping.signal));
} catch (error) {
  if (!stopping.signal.aborted) throw error;
}
process.exit();
