import { createHash } from "node:crypto";
import { createReadStream, readFileSync, statSync } from "node:fs";
import { dirname } from "node:path";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import type Docker from "dockerode";
import { pack } from "tar-stream";
import { HostError } from "../../../base/errors.ts";
import { complaintOf, requireEngine, statusOf, unlessMissing } from "./engine.ts";
import { type Entry, type ImageContent, imageContent } from "./image-content.ts";
import { Label, thisUser } from "./labels.ts";
import { localRuntime, type Runtime } from "./runtime.ts";

const REPOSITORY = "meshbed-node";

export interface NodeImage {
  readonly name: string;
  /** Whether the engine lacked it until now. */
  readonly built: boolean;
}

/** The image made of this machine's files, which needs no registry. It is named after its content and made once. */
export async function nodeImage(docker: Docker, runtime: Runtime, programs: readonly string[]): Promise<NodeImage> {
  const content = await imageContent(runtime, programs);
  const settings = [
    `LABEL ${Label.user}=${thisUser()}`,
    `ENV LD_LIBRARY_PATH=${JSON.stringify(content.libraryPath)}`,
    "ENV PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin",
  ];
  const tag = await hashOf(content, settings);
  const name = `${REPOSITORY}:${tag}`;
  if (await unlessMissing(docker.getImage(name).inspect())) return { name, built: false };
  try {
    const changes = [...settings, `LABEL ${Label.image}=${tag}`].join("\n");
    // The tag goes in the name, since Podman ignores a separate one.
    const progress = await text(await docker.importImage(archiveOf(content), { repo: name, changes }));
    // Once it has begun to answer, the engine reports a failure as the last line.
    const { error } = JSON.parse(progress.trim().split("\n").at(-1) || "{}") as { error?: string };
    if (error) throw new Error(error);
  } catch (error) {
    throw new HostError(`could not make the node image ${name}: ${complaintOf(error)}`);
  }
  return { name, built: true };
}

/** Makes the image ahead of any run. */
export async function prepareImage({ prune = false } = {}): Promise<NodeImage & { removed: string[] }> {
  const { docker } = await requireEngine();
  const image = await nodeImage(docker, await localRuntime(), []);
  return { ...image, removed: prune ? await pruneImages(docker, image.name) : [] };
}

/** Removes this user's cached images, but for `kept` and those in use. Returns their names. */
async function pruneImages(docker: Docker, kept: string): Promise<string[]> {
  const removed: string[] = [];
  const label = [Label.image, `${Label.user}=${thisUser()}`];
  for (const { RepoTags, Labels } of await docker.listImages({ filters: { label } })) {
    // An image that is built on one of ours inherits its labels, but not its name.
    const name = `${REPOSITORY}:${Labels[Label.image]}`;
    if (name === kept || !RepoTags?.includes(name)) continue;
    try {
      await docker.getImage(name).remove();
      removed.push(name);
    } catch (error) {
      if (statusOf(error) !== 409 && statusOf(error) !== 404) throw error;
    }
  }
  return removed;
}

async function hashOf({ entries }: ImageContent, settings: readonly string[]): Promise<string> {
  const hash = createHash("sha256").update(JSON.stringify(settings));
  for (const [path, entry] of inOrder(entries)) {
    hash.update(JSON.stringify([path, entry.type === "copy" ? statSync(entry.source).size : entry]));
    if (entry.type !== "copy") continue;
    for await (const chunk of createReadStream(entry.source, { highWaterMark: 2 ** 20 })) hash.update(chunk);
  }
  return hash.digest("hex").slice(0, 16);
}

function archiveOf({ entries }: ImageContent): Readable {
  const archive = pack();
  for (const [path, entry] of inOrder(entries)) {
    const header = { name: path.slice(1), mode: path === "/tmp" ? 0o1777 : 0o755, mtime: new Date(0) };
    if (entry.type === "folder") archive.entry({ ...header, type: "directory" });
    else if (entry.type === "link") archive.entry({ ...header, type: "symlink", linkname: entry.target });
    else if (entry.type === "text") archive.entry({ ...header, type: "file" }, Buffer.from(entry.text));
    else archive.entry({ ...header, type: "file" }, readFileSync(entry.source));
  }
  archive.finalize();
  return archive;
}

/** With every folder, each before what it holds. */
function inOrder(entries: ImageContent["entries"]): [string, Entry][] {
  const all = new Map(entries);
  for (const path of all.keys()) {
    if (dirname(path) !== "/" && !all.has(dirname(path))) all.set(dirname(path), { type: "folder" });
  }
  return [...all].sort(([a], [b]) => (a < b ? -1 : 1));
}
