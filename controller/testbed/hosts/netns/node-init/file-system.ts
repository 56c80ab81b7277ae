import {
  chmodSync,
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readlinkSync,
  realpathSync,
  statSync,
  symlinkSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { check, libc } from "../../../../../agent/linux/sys/libc.ts";
import { mountTable } from "../../../../../agent/linux/sys/mounts.ts";
import { CLONE_NEWNS } from "../../../../../agent/linux/sys/namespace.ts";
import type { Mount } from "../../../../scenario/plan/plan.ts";
import type { NodeLayout } from "./layout.ts";

const O_PATH = 0x200000;
const MS_RDONLY = 1;
const MS_REMOUNT = 0x20;
const MS_BIND = 0x1000;
const MS_REC = 0x4000;
/** In a user namespace, a remount must repeat these. */
const LOCKED_FLAGS: Readonly<Record<string, number>> = { nosuid: 2, nodev: 4, noexec: 8 };
const SHARED_MEMORY = "/dev/shm";

/** Arranges a node's files in the mount namespace of this thread, which must be new. Nothing else sees the mounts. */
export class NodeFileSystem {
  /** Folders that only this node sees, so that a mount point may be made directly in them. */
  private readonly own = new Set<string>();
  private readonly opened: number[] = [];

  constructor(private readonly layout: NodeLayout) {}

  arrange(): void {
    const { cwd, backing, needed, mounts } = this.layout;
    const folders = [...new Set(this.layout.private.map(resolved))].sort();
    const kept = folders.flatMap((folder) => entriesLeadingTo(needed.map(resolved), folder));
    for (const folder of folders) mkdirSync(join(backing, folder), { recursive: true });
    // Every source is opened first, since a mount may hide it.
    const steps = [
      ...folders.map((target) => ({ ...this.held(join(backing, target), target), isOwn: true })),
      ...[...new Set(kept)].filter((path) => !folders.includes(path)).map((path) => this.held(path, path)),
      ...mounts.map(({ source, target, readOnly }) => this.held(source, target, readOnly)),
    ];
    const workingDirectory = this.held(cwd, cwd).source;
    // Either may be refused, as inside a container, and the machine's own then serves.
    libc.mount("sysfs", "/sys", "sysfs", 0, null);
    libc.mount("mqueue", "/dev/mqueue", "mqueue", 0, null);
    // The sort is stable, so a user's mount lies on top of a private folder of the same name.
    for (const step of steps.sort((a, b) => a.target.length - b.target.length)) this.place(step);
    // If the working directory itself is now the node's own, relative paths still lead to the shared one.
    process.chdir(this.own.has(cwd) || !existsSync(cwd) ? workingDirectory : cwd);
    for (const fd of this.opened) closeSync(fd);
  }

  private held(source: string, target: string, readOnly = false): Mount {
    this.opened.push(openSync(source, O_PATH));
    return { source: `/proc/self/fd/${this.opened.at(-1)}`, target: resolved(target), readOnly };
  }

  private place({ source, target, readOnly, isOwn }: Mount & { readonly isOwn?: boolean }): void {
    const isFolder = statSync(source).isDirectory();
    if (!existsSync(target)) this.makeMountPoint(target, isFolder);
    const found = statSync(target);
    if (found.isDirectory() !== isFolder)
      throw new Error(`${target} is a ${isFolder ? "file" : "folder"} on this machine, and its source is not`);
    if (isOwn) this.own.add(target);
    if (isOwn && target === resolved(SHARED_MEMORY)) mountEmpty(target, found.mode);
    else bind(source, target);
    if (isOwn) chmodSync(target, found.mode | 0o700);
    if (!readOnly) return;
    const flags = (mountTable().get(target) ?? []).reduce((all, option) => all | (LOCKED_FLAGS[option] ?? 0), 0);
    check(libc.mount("none", target, null, MS_REMOUNT | MS_BIND | MS_RDONLY | flags, null), `make ${target} read-only`);
  }

  private makeMountPoint(path: string, isFolder: boolean): void {
    const parent = dirname(path);
    if (!existsSync(parent)) {
      this.makeMountPoint(parent, true);
      this.own.add(parent);
    }
    if (!this.own.has(parent)) this.mirror(parent);
    create(path, isFolder);
  }

  /** Covers a shared folder with one of the node's own that has the same entries, so that one more can be added. */
  private mirror(folder: string): void {
    const entries = readdirSync(folder, { withFileTypes: true });
    process.chdir(folder);
    mountEmpty(folder, statSync(folder).mode);
    // This process keeps the old root, and only ".." leads from there to what covers it.
    const cover = folder === "/" ? "/.." : folder;
    for (const entry of entries) {
      const [source, target] = [`./${entry.name}`, `${cover}/${entry.name}`];
      if (!entry.isSymbolicLink() && !existsSync(source)) continue;
      if (entry.isSymbolicLink()) symlinkSync(readlinkSync(source), target);
      else bind(source, create(target, entry.isDirectory()));
    }
    this.own.add(folder);
    if (folder !== "/") return;
    this.opened.push(openSync("/proc/thread-self/ns/mnt", "r"));
    check(libc.setns(this.opened.at(-1) as number, CLONE_NEWNS), "enter the node's root");
  }
}

/** The entries of a folder that hold any of these paths. */
function entriesLeadingTo(paths: readonly string[], folder: string): string[] {
  const inside = paths.filter((path) => path.startsWith(`${folder}/`) && existsSync(path));
  return inside.map((path) => join(folder, path.slice(folder.length + 1).split("/")[0] as string));
}

/** Without symbolic links, as far as it exists. */
function resolved(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(resolved(dirname(path)), path.slice(dirname(path).length));
}

function create(path: string, isFolder: boolean): string {
  if (isFolder) mkdirSync(path);
  else closeSync(openSync(path, "w"));
  return path;
}

function bind(source: string, target: string): void {
  check(libc.mount(source, target, null, MS_BIND | MS_REC, null), `mount ${target}`);
}

function mountEmpty(folder: string, mode: number): void {
  const options = `mode=${((mode & 0o7777) | 0o700).toString(8)}`;
  check(libc.mount("tmpfs", folder, "tmpfs", 0, options), `mount a file system on ${folder}`);
}
