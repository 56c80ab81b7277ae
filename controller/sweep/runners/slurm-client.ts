import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { HostError, messageOf } from "../../base/errors.ts";

/** A job array. Each cluster counts its own jobs, so the number alone may be another's job elsewhere. */
export interface JobArray {
  readonly id: string;
  /** Undefined for the cluster of this login node. */
  readonly cluster: string | undefined;
}

export interface QueuedTask {
  readonly state: string;
  /** Its working directory. */
  readonly folder: string;
}

/** Slurm's default limit, for a site that does not tell its own. */
const DEFAULT_ARRAY_SIZE = 1001;
/** With these, a user's defaults would hide our tasks from squeue, or keep scancel from ending them. */
const FILTERS = /^(SQUEUE|SCANCEL)_/;
/** What sbatch says of an array that is beyond a limit of the cluster, or of the user's account or QOS. */
const TOO_LARGE = /Invalid job array specification|MaxSubmitJob|GrpSubmitJob/i;

/** Reads JOBID or JOBID;CLUSTER, as `sbatch --parsable` prints it. */
export function parseArray(text: string): JobArray | undefined {
  const [, id, cluster] = /^(\d+)(?:;(\S+))?$/m.exec(text) ?? [];
  return id === undefined ? undefined : { id, cluster };
}

export function arrayText({ id, cluster }: JobArray): string {
  return cluster === undefined ? id : `${id};${cluster}`;
}

/** The most tasks that the local cluster takes in one array. */
export async function largestArray(): Promise<number> {
  const config = await call("scontrol", ["show", "config"]);
  const size = /^MaxArraySize\s*=\s*(\d+)/m.exec(config)?.[1] ?? DEFAULT_ARRAY_SIZE;
  const tasks = /^SchedulerParameters\s*=.*\bmax_array_tasks=(\d+)/im.exec(config)?.[1] ?? size;
  return Math.min(Number(size), Number(tasks));
}

export async function submitArray(words: readonly string[]): Promise<JobArray> {
  const answer = await call("sbatch", words);
  const array = parseArray(answer);
  if (!array) throw new HostError(`sbatch gave no job number, but: ${answer.trim() || "nothing"}`);
  return array;
}

export function isTooLarge(refusal: unknown): boolean {
  return TOO_LARGE.test(messageOf(refusal));
}

/** The tasks that have not ended. */
export async function tasksOf(array: JobArray): Promise<QueuedTask[]> {
  const words = [...on(array), "--noheader", "--array", `--jobs=${array.id}`, "--format=%T|%Z"];
  try {
    // Asked about another cluster, squeue prints its name above the tasks.
    const lines = (await call("squeue", words)).matchAll(/^([A-Z_]+)\|(.*)$/gm);
    return [...lines].map(([, state = "", folder = ""]) => ({ state, folder }));
  } catch (error) {
    // Slurm forgets a job some minutes after its end.
    if (/Invalid job id/i.test(messageOf(error))) return [];
    throw error;
  }
}

export async function cancel(array: JobArray): Promise<void> {
  await call("scancel", [...on(array), array.id]);
}

function on({ cluster }: JobArray): string[] {
  return cluster === undefined ? [] : [`--clusters=${cluster}`];
}

async function call(program: string, words: readonly string[]): Promise<string> {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !FILTERS.test(name)));
  try {
    return (await promisify(execFile)(program, words, { env, maxBuffer: 2 ** 26 })).stdout;
  } catch (error) {
    const { code, stderr } = error as { code?: unknown; stderr?: string };
    if (code !== "ENOENT") throw new HostError(`${program} failed: ${stderr?.trim() || messageOf(error)}`);
    throw new HostError(`--slurm needs ${program}, which is not on the PATH; run it on a cluster's login node`);
  }
}
