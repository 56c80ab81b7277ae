import { createInterface } from "node:readline";
import { HostError, InputError, messageOf } from "../../base/errors.ts";
import type { AttachedRun } from "../../testbed/steering/remote.ts";
import type { Receipt } from "../../testbed/steering/steering.ts";
import { Exit, print, type Register } from "../command.ts";
import { WHICH_RUN } from "./shell.ts";

interface Flags {
  readonly run?: string;
  readonly mqtt?: boolean;
  readonly json?: boolean;
}

/** Lines that may be waiting for their answers. */
const WINDOW = 256;

export const send: Register = (program) => {
  program
    .command("send")
    .description("give a live run an event, such as '{ cut: [a, b] }'")
    .argument("[event]", "in a scenario's syntax, or - to read one from each line of standard input")
    .option(...WHICH_RUN)
    .option("--mqtt", "print, as JSON, how to send events by MQTT")
    .option("--json", "print the answer to each event as JSON")
    .action(async (event: string | undefined, flags: Flags) => {
      if ((event === undefined) !== (flags.mqtt === true))
        throw new InputError("give one event, such as '{ cut: [a, b] }', or - for standard input, or --mqtt");
      const { attach } = await import("../../testbed/steering/remote.ts");
      const run = await attach(flags.run);
      try {
        if (event === undefined) print(true, await run.mqtt(), () => "");
        else if (event === "-") await sendLines(run, flags);
        else await sendOne(run, event, flags);
      } finally {
        run.close();
      }
    });
};

/** It returns once the event has happened, so that the next line of a script sees its effect. */
async function sendOne(run: AttachedRun, event: string, { json }: Flags): Promise<void> {
  const receipt = await run.send(event);
  await run.until(receipt.at);
  const note = receipt.recorded ? "" : "; it is not recorded, since the run has ended";
  print(json, receipt, () => `Done at ${receipt.at.toFixed(3)} s${note}`);
}

/** A line that is refused is reported, and the rest are still sent. */
async function sendLines(run: AttachedRun, { json }: Flags): Promise<void> {
  const lines = createInterface({ input: process.stdin, crlfDelay: Number.POSITIVE_INFINITY });
  const waiting: Promise<void>[] = [];
  const ended = new HostError("the run has ended");
  let isCutOff = false;
  let isReading = true;
  let last = 0;
  let number = 0;
  const cutOff = (): void => {
    isCutOff = true;
    lines.close();
  };
  const answer = (line: number, reply: Receipt | { error: string }): void => {
    if (json) process.stdout.write(`${JSON.stringify({ line, ...reply })}\n`);
    if ("at" in reply) last = Math.max(last, reply.at);
    else process.stderr.write(`line ${line}: ${reply.error}\n`);
  };
  const pass = async (text: string, line: number): Promise<void> => {
    try {
      answer(line, await run.send(text));
    } catch (error) {
      if (messageOf(error) === ended.message) return cutOff();
      answer(line, { error: messageOf(error) });
      process.exitCode = error instanceof InputError ? Exit.badInput : Exit.cannot;
    }
  };
  void run.closed.then(() => isReading && cutOff());
  for await (const text of lines) {
    number++;
    if (isCutOff) break;
    if (!/^\s*(#|$)/.test(text) && waiting.push(pass(text, number)) > WINDOW) await waiting.shift();
  }
  isReading = false;
  process.stdin.destroy();
  await Promise.all(waiting);
  if (isCutOff) throw ended;
  await run.until(last);
}
