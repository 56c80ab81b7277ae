import { once } from "node:events";
import { connect, createServer } from "node:net";
import { text } from "node:stream/consumers";

/** An abstract socket belongs to one network namespace, and the kernel frees it when its holder dies. All releases use this name. */
const LOCK = "\0meshbed-keeper";

/** Takes the device for the run in `folder` until this process ends. Says whether it was free. */
export async function takeDevice(folder: string): Promise<boolean> {
  const server = createServer((asker) => asker.on("error", () => {}).end(folder));
  try {
    await once(server.listen(LOCK).unref(), "listening");
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EADDRINUSE") return false;
    throw error;
  }
}

/** The folder of the run that has the device, if one has. */
export function holder(): Promise<string | undefined> {
  return text(connect(LOCK)).catch(() => undefined);
}
