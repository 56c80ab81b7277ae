import type { Mount } from "../../../../scenario/plan/plan.ts";

/** What the program node-init is told of one node. It reads a JSON list of these. All paths are absolute. */
export interface NodeLayout {
  readonly name: string;
  /** The node's network namespace. */
  readonly network: string;
  /** Becomes a symbolic link to the /proc entry of the node's first process. */
  readonly init: string;
  readonly cwd: string;
  /** The folders that start empty and are the node's own. */
  readonly private: readonly string[];
  /** Holds the content of those folders, each under its own path. */
  readonly backing: string;
  /** Paths that stay shared even if they lie in one of those folders. */
  readonly needed: readonly string[];
  readonly mounts: readonly Mount[];
}
