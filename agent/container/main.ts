import { HUB_SOCKET, WITHHELD, WITHHELD_VARIABLE } from "./layout.ts";
import { sendNamespace } from "./namespace-handle.ts";
import { hangUp } from "./processes.ts";

/** The program of a node's container: `node INDEX` joins the run and becomes its agent, `hang-up ID` ends a session. */
const [job, value = ""] = process.argv.slice(2);

if (job === "hang-up") {
  hangUp(value);
} else {
  const withheld = JSON.parse(process.env[WITHHELD_VARIABLE] ?? "{}") as Record<string, string>;
  for (const name of [...WITHHELD, WITHHELD_VARIABLE]) delete process.env[name];
  Object.assign(process.env, withheld);
  sendNamespace(HUB_SOCKET, Number(value));
  await import(new URL("agent.js", import.meta.url).href);
}
