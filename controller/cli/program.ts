import { Command, CommanderError } from "commander";
import { divertConsole } from "../base/divert-console.ts";
import { HostError, InputError } from "../base/errors.ts";
import { packageVersion } from "../results/store/release.ts";
import { Exit, type Register } from "./command.ts";
import { calibrate } from "./commands/calibrate.ts";
import { check } from "./commands/check.ts";
import { clean } from "./commands/clean.ts";
import { collect } from "./commands/collect.ts";
import { compare } from "./commands/compare.ts";
import { doctor } from "./commands/doctor.ts";
import { exportCommand } from "./commands/export.ts";
import { image } from "./commands/image.ts";
import { inspect } from "./commands/inspect.ts";
import { kernel } from "./commands/kernel.ts";
import { plot } from "./commands/plot.ts";
import { protocols } from "./commands/protocols.ts";
import { report } from "./commands/report.ts";
import { routes } from "./commands/routes.ts";
import { run } from "./commands/run.ts";
import { send } from "./commands/send.ts";
import { shell } from "./commands/shell.ts";
import { sweep } from "./commands/sweep.ts";
import { test } from "./commands/test.ts";
import { trace } from "./commands/trace.ts";

const commands: Register[] = [
  run,
  compare,
  check,
  inspect,
  sweep,
  test,
  report,
  plot,
  routes,
  trace,
  shell,
  send,
  exportCommand,
  protocols,
  calibrate,
  collect,
  doctor,
  image,
  kernel,
  clean,
];

export async function main(argv: readonly string[]): Promise<void> {
  const program = new Command("meshbed")
    .description("A hardware-in-the-loop testbed for mobile ad hoc networks, with a simulated twin of every run")
    .version(packageVersion())
    .exitOverride();
  for (const register of commands) register(program);

  divertConsole();

  // A reader such as `head` may leave before the end.
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });

  try {
    await program.parseAsync(argv);
  } catch (error) {
    process.exitCode = explain(error);
  }
}

function explain(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? Exit.done : Exit.badInput;
  const expected = error instanceof InputError || error instanceof HostError;
  const text = expected ? error.message : `meshbed failed: ${error instanceof Error ? error.stack : error}`;
  process.stderr.write(`${text}\n`);
  return error instanceof InputError ? Exit.badInput : Exit.cannot;
}
