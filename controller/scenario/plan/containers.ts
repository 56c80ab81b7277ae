import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { messageOf } from "../../base/errors.ts";
import { KeyError, type Path } from "../file/key-error.ts";
import type { ContainerBlock } from "../schema/programs.ts";
import type { Context } from "./context.ts";
import type { Container, Mount } from "./plan.ts";
import type { Entry, Roster } from "./roster.ts";
import { render, TemplateError } from "./templates.ts";

/** The name under which a node's own command is reported. */
export const CONTAINER_TASK = "container";

type Templates = Map<string, { readonly text: string; readonly key: Path }>;

/** What each node's programs find around them, where the scenario says anything of it. */
export function containersOf(defaults: ContainerBlock, roster: Roster, context: Context): (Container | undefined)[] {
  const common = { mounts: mountsOf(defaults, [], context), templates: templatesOf(defaults, [], context) };
  const merge = (entry: Entry | undefined): { container: Container | undefined; templates: Templates } => {
    const { block = {}, key = [] } = entry ?? {};
    const { image = defaults.image, command = defaults.command, ports = defaults.ports ?? [] } = block;
    const env = { ...defaults.env, ...block.env };
    const mounts = [...new Map([...common.mounts, ...mountsOf(block, key, context)]).values()];
    const templates = new Map([...common.templates, ...templatesOf(block, key, context)]);
    const folders = [...new Set([...(defaults.private ?? []), ...(block.private ?? [])])];
    for (const [name, template] of templates) {
      if (mounts.some(({ target }) => target === name))
        throw new KeyError(template.key, `${name} is also the target of a mount; keep one of the two`, true);
    }
    const given = {
      ...(image && { image }),
      ...(command && { command }),
      ...(folders.length > 0 && { private: folders }),
      ...(templates.size > 0 && {
        templates: Object.fromEntries([...templates].map(([to, { text }]) => [to, { text }])),
      }),
      ...(ports.length > 0 && { ports }),
    };
    const isEmpty = Object.keys(given).length + Object.keys(env).length + mounts.length === 0;
    return { container: isEmpty ? undefined : { ...given, env, mounts }, templates };
  };
  const byEntry = new Map([...new Set(roster.members.map(({ entry }) => entry))].map((entry) => [entry, merge(entry)]));
  const names = roster.members.map(({ name }) => name);
  const publishers = new Map<number, string>();
  return roster.members.map(({ name, entry }, index) => {
    const { container, templates } = byEntry.get(entry) as ReturnType<typeof merge>;
    for (const { text, key } of templates.values()) {
      try {
        render(text, { index, names, env: container?.env ?? {}, interface: "", folder: "" });
      } catch (error) {
        throw error instanceof TemplateError ? new KeyError(key, error.message) : error;
      }
    }
    for (const [at, { published, target }] of (container?.ports ?? []).entries()) {
      const other = publishers.get(published);
      if (other !== undefined) {
        const remedy = `give each node a port of its own on this machine, as in "${(published % 65_535) + 1}:${target}"`;
        const key = [...(entry?.block.ports ? entry.key : []), "ports", at];
        throw new KeyError(key, `${other} and ${name} both publish port ${published}; ${remedy}`);
      }
      publishers.set(published, name);
    }
    return container;
  });
}

function mountsOf({ mounts = [] }: ContainerBlock, owner: Path, context: Context): Map<string, Mount> {
  const byTarget = new Map<string, Mount>();
  for (const [at, mount] of mounts.entries()) {
    const key = [...owner, "mounts", at];
    const source = resolve(context.pathOf(mount.source, key));
    // Docker would make a missing source, as an empty folder that belongs to root.
    if (!existsSync(source)) throw new KeyError(key, `there is no ${source}; paths start from the scenario's folder`);
    if (byTarget.has(mount.target)) throw new KeyError(key, `${mount.target} is already mounted; keep one of the two`);
    byTarget.set(mount.target, { ...mount, source });
  }
  return byTarget;
}

function templatesOf({ templates = {} }: ContainerBlock, owner: Path, context: Context): Templates {
  return new Map(
    Object.entries(templates).map(([name, source]) => {
      const key = [...owner, "templates", name];
      return [name, { key, text: typeof source === "string" ? textOf(context.pathOf(source, key), key) : source.text }];
    }),
  );
}

/** A template that was saved on Windows becomes a file that Linux programs can read. */
function textOf(path: string, key: Path): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    const why = existsSync(path) ? `cannot read ${path} (${messageOf(error)})` : `there is no ${path}`;
    throw new KeyError(key, `${why}; paths start from the scenario's folder, and { text: … } gives the text itself`);
  }
  try {
    const encoding = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)] ?? "utf-8";
    return new TextDecoder(encoding, { fatal: true }).decode(bytes).replaceAll("\r\n", "\n");
  } catch {
    throw new KeyError(key, `${path} is not text in UTF-8 or UTF-16; share other files with mounts`);
  }
}
