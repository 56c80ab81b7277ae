import { work } from "../slurm-queue.ts";

await work(process.argv[2] ?? ".", Number(process.env.SLURM_ARRAY_TASK_ID));
