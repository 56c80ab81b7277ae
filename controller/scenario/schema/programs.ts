import { posix } from "node:path";
import * as z from "zod";
import { STATUS_FILE } from "../../../agent/config.ts";
import { isMap } from "../file/key-error.ts";
import type { ControlTraffic, Mount, Port } from "../plan/plan.ts";
import { expected, oneOf, oneOrMore, text } from "./forms.ts";

const NO_NUL = "has a NUL character, which no program can be given; remove it";
const hasNoNul = (written: string): boolean => !written.includes("\0");

const scalar = oneOf({ scalar: z.union([z.string(), z.number(), z.boolean()]) }, (written) =>
  ["string", "number", "boolean"].includes(typeof written) ? "scalar" : expected("text", written),
)
  .transform(String)
  .refine(hasNoNul, NO_NUL);

export const commandSchema = oneOf(
  {
    shell: text.refine(hasNoNul, NO_NUL),
    direct: z
      .array(scalar)
      .min(1)
      .refine(([program]) => program !== "", "starts with an empty word; name a program"),
  },
  (written) => (Array.isArray(written) ? "direct" : "shell"),
  "command",
);

export const COMMAND_FORMS = "A line for sh, or a program and its arguments as a list.";

const IP_PROTOCOLS = { tcp: 6, udp: 17 } as const;
const CONTROL = /^(udp|tcp|ip)\/(\d+)$/;

const controlTraffic = z
  .unknown()
  .meta({ type: "string", pattern: CONTROL.source })
  .transform((written, context): ControlTraffic => {
    const [, kind, digits] = (typeof written === "string" && CONTROL.exec(written.toLowerCase())) || [];
    const number = Number(digits);
    if (kind === "ip" && number <= 255) return { protocol: number };
    if ((kind === "udp" || kind === "tcp") && number >= 1 && number <= 65_535)
      return { protocol: IP_PROTOCOLS[kind], port: number };
    const { message } = expected("a port such as udp/6696 or tcp/179, or an IP protocol such as ip/89", written);
    context.issues.push({ code: "custom", message, input: written });
    return z.NEVER;
  });

export function controlText({ protocol, port }: ControlTraffic): string {
  return port === undefined ? `ip/${protocol}` : `${protocol === IP_PROTOCOLS.tcp ? "tcp" : "udp"}/${port}`;
}

/** The keys of `routing` that hand it to another program. */
export const daemonSchema = z.strictObject({
  command: commandSchema.optional().describe(`A routing daemon to run in place of a protocol. ${COMMAND_FORMS}`),
  interface: text
    .regex(/^[!-.0-9;-~]{1,15}$/, "is no name of an interface, which has up to 15 letters and no space, such as tun0")
    .optional()
    .describe("Beside command: the interface that the daemon makes. Flows then use it and the addresses on it."),
  control: oneOrMore(controlTraffic)
    .optional()
    .describe("Beside command: which packets are the daemon's own, such as udp/6696 or ip/89, or a list of such."),
});

const SHORT_MOUNT = /^(.+):(\/[^:]*)(?::(ro|rw))?$/s;

const mount = oneOf(
  {
    short: z
      .string()
      .regex(SHORT_MOUNT)
      .transform((written) => {
        const [, source = "", target = "", mode] = SHORT_MOUNT.exec(written) ?? [];
        return { source, target, readOnly: mode === "ro" };
      }),
    long: z.strictObject({
      source: text.describe("A file or folder of this machine."),
      target: text.startsWith("/", "must be an absolute path on the node, such as /data"),
      readOnly: z.boolean().default(false).describe("Default: false."),
    }),
  },
  (written) => {
    if (isMap(written)) return "long";
    if (typeof written === "string" && SHORT_MOUNT.test(written)) return "short";
    return expected('SOURCE:/TARGET, such as "./conf:/etc/app" or "./conf:/etc/app:ro"', written);
  },
  "mount",
)
  .transform((written): Mount => ({ ...written, target: posix.resolve(written.target) }))
  .refine(({ target }) => target !== "/", "cannot replace the container's root; choose a folder such as /data")
  .refine(({ source, target }) => hasNoNul(source + target), NO_NUL);

const privateFolder = text
  .startsWith("/", "must be an absolute path, such as /tmp")
  .refine(hasNoNul, NO_NUL)
  .transform((written) => posix.resolve(written))
  .refine(
    (path) => !/^\/(dev|proc|sys|proc\/.*|sys\/.*)?$/.test(path),
    "cannot start empty; choose a folder such as /tmp",
  );

const template = oneOf({ file: text, inline: z.strictObject({ text: z.string() }) }, (written) =>
  isMap(written) ? "inline" : "file",
);

function isFileName(name: string): boolean {
  const parts = name.replace(/^\//, "").split("/");
  return hasNoNul(name) && parts.every((part) => !/^\.{0,2}$/.test(part)) && parts[0] !== STATUS_FILE;
}

const PORT = /^(?:(\d+):)?(\d+)(?:\/tcp)?$/;

const port = z
  .unknown()
  .meta({ type: ["integer", "string"], pattern: PORT.source })
  .transform((written, context): Port => {
    const [, outside, inside] = (["string", "number"].includes(typeof written) && PORT.exec(String(written))) || [];
    const numbers = { published: Number(outside ?? inside), target: Number(inside) };
    if (Object.values(numbers).every((number) => number >= 1 && number <= 65_535)) return numbers;
    const { message } = expected('a TCP port such as 8080, or "8080:80" for the node\'s port 80', written);
    context.issues.push({ code: "custom", message, input: written });
    return z.NEVER;
  });

/** Of a node, a group, or the whole scenario. */
export const containerKeys = {
  image: text
    .regex(/^\S+$/, "has a space in it; expected an image such as debian:12")
    .optional()
    .describe("The Docker image of the node. Default: meshbed's own."),
  command: commandSchema.optional().describe(`What the node runs whenever it comes up. ${COMMAND_FORMS}`),
  env: z
    .record(z.string(), scalar)
    .refine(
      (env) => Object.keys(env).every((name) => /^[^=\0\s]+$/.test(name)),
      'a name is empty, or has "=" or a space in it; write { NAME: value }',
    )
    .optional()
    .describe("Variables for the node's programs. A node's are laid over the scenario's."),
  mounts: z
    .array(mount)
    .optional()
    .describe('Files and folders to share, each as "SOURCE:/TARGET", with ":ro" after it for read-only.'),
  private: z.array(privateFolder).optional().describe("Folders that start empty and are the node's own, such as /tmp."),
  templates: z
    .record(z.string(), template)
    .refine(
      (templates) => Object.keys(templates).every(isFileName),
      `a name is not that of a file, has ".." in it, or is ${STATUS_FILE}; write { app.conf: ./app.conf }`,
    )
    .optional()
    .describe("Files to write for each node, by name: the path of a template, or { text }."),
  ports: z
    .array(port)
    .optional()
    .describe('TCP ports of the node to publish on 127.0.0.1 of this machine: 8080, or "8080:80".'),
};

export type ContainerBlock = z.output<z.ZodObject<typeof containerKeys>>;
