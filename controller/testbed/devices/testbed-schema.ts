import * as z from "zod";
import { isMap } from "../../scenario/file/key-error.ts";
import { expected, oneOf, text } from "../../scenario/schema/forms.ts";
import { quantity } from "../../scenario/schema/units.ts";
import { parseDestination } from "../hosts/ssh/destination.ts";
import { airKeys, topologySchema, wifiSchema } from "../media/air/schema.ts";

const NO_PASSWORDS = "a testbed file holds no passwords; log in with a key or ssh-agent, and let sudo ask for none";

const destination = text.superRefine((written, context) => {
  if (/:.*@/.test(written)) context.addIssue(NO_PASSWORDS);
  else if (!parseDestination(written))
    context.addIssue(expected("[user@]host[:port], such as pi@field-1:22", written).message);
});

const commonKeys = {
  ...airKeys,
  node: text.optional().describe("The path of Node on the device. Default: node, on the login's PATH."),
  folder: text
    .regex(/^\//, "expected a path on the device that starts with /")
    .optional()
    .describe("Where the agent and its telemetry are kept on the device. Default: /var/tmp/meshbed-0."),
};

const overSsh = z.strictObject({
  ssh: destination.describe("[user@]host[:port], where the host may be an alias from ~/.ssh/config."),
  key: text.optional().describe("A private key file. Default: ssh-agent, and the keys that ssh would try."),
  jump: destination.optional().describe("A host through which to reach it. Default: its ProxyJump."),
  relay: z
    .boolean()
    .optional()
    .describe("It has no agent, and forwards by its own routing, as a router without Node can."),
  ...commonKeys,
});

/** A number is a word that the user did not quote, such as a baud rate. */
const commandWord = oneOf({ text: z.string(), number: z.number().transform(String) }, (written) =>
  typeof written === "number" ? "number" : "text",
);

const overConsole = z.strictObject({
  console: z.array(commandWord).min(1).describe("A command that attaches to its console, as a list of words."),
  user: text.optional().describe("Who to log in as, if the console asks. Default: root."),
  ...commonKeys,
});

const device = oneOf({ overSsh, overConsole }, (written) => {
  if (!isMap(written)) return expected("a map such as { ssh: pi@field-1, interface: wlan0 }", written);
  const secret = Object.keys(written).find((key) => /^pass(word|phrase|wd)?$/i.test(key));
  if (secret) return { path: [secret], message: NO_PASSWORDS };
  if ("ssh" in written && "console" in written)
    return { path: ["console"], message: "the device also has ssh; keep one of the two" };
  if (written.relay === true && "console" in written)
    return { path: ["relay"], message: "a relay must be reached over ssh" };
  if (written.relay === true && "node" in written)
    return { path: ["node"], message: "a relay runs no Node; leave this out" };
  if (written.relay === true && typeof written.gps === "string")
    return { path: ["gps"], message: "a relay cannot read a receiver; give its [latitude, longitude]" };
  return "console" in written ? "overConsole" : "overSsh";
});

export const testbedSchema = z.strictObject({
  $schema: z.string().optional().describe("For editors."),
  knownHosts: text.optional().describe("The file that holds the devices' host keys. Default: the user's own."),
  wifi: wifiSchema.optional().describe("The cell to join. Left out, each interface is used as it is."),
  topology: topologySchema.optional(),
  patience: quantity("time", { min: 1, max: 86_400 })
    .default(60)
    .describe("How long devices wait for a start, and the controller for devices after the end. Default: 60s."),
  nodes: z
    .record(z.string(), device)
    .refine((nodes) => Object.keys(nodes).length > 0, "is empty; list at least one device")
    .describe("The devices, by the names of their nodes. A scenario's other nodes are virtual."),
});

export type SshSpec = z.output<typeof overSsh> & { readonly name: string };
export type ConsoleSpec = z.output<typeof overConsole> & { readonly name: string };
export type DeviceSpec = SshSpec | ConsoleSpec;

export function isRelay(spec: DeviceSpec): boolean {
  return "relay" in spec && spec.relay === true;
}
