import koffi from "koffi";
import { readProc } from "./spinners.ts";

const SCHED_FIFO_UNTIL_FORK = 0x40000001;
/** Above that of the medium and the agents, which images/node-preload.c sets. */
const PRIORITY = 2;
const RENEWAL_MS = 10_000;

/**
 * Puts this process, and the kernel's workers that pass the console's input to it, before everything else. The
 * controller's requests then get through while another program spins. The kernel makes new workers as it needs them.
 */
export function keepConsoleAhead(): void {
  const setScheduler = koffi.load(null as unknown as string).func("int sched_setscheduler(int, int, void *)");
  const promote = (pid: number): void => setScheduler(pid, SCHED_FIFO_UNTIL_FORK, Int32Array.of(PRIORITY));
  let seen = 0;
  const renew = (): void => {
    const newest = Number(readProc("loadavg").split(" ")[4]);
    for (let pid = seen + 1; pid <= newest; pid++) if (readProc(`${pid}/comm`).startsWith("kworker/u")) promote(pid);
    seen = newest;
  };
  promote(process.pid);
  renew();
  setInterval(renew, RENEWAL_MS);
}
