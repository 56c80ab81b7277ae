import { createInterface } from "node:readline";
import type { Readable, Writable } from "node:stream";
import { messageOf } from "../../base/errors.ts";

/** The far side's methods as this side calls them. */
export type Remote<Methods> = {
  [Name in keyof Methods]: Methods[Name] extends (...values: infer Values) => infer Result
    ? (...values: Values) => Promise<Awaited<Result>>
    : never;
};

interface Message {
  readonly id: number;
  readonly method?: string;
  readonly values?: unknown[];
  readonly result?: unknown;
  readonly error?: string;
}

/**
 * Calls in both directions over a pair of streams, a line of JSON each. `methods` serves the far side's calls.
 * Once the input ends, `closed` resolves and every call fails.
 */
export function connectPeers<Far>(
  input: Readable,
  output: Writable,
  methods: object,
): { remote: Remote<Far>; closed: Promise<void> } {
  const waiting = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>();
  const gone = new Error("the other process has ended");
  let calls = 0;
  let open = true;
  const send = (message: Message): void => void output.write(`${JSON.stringify(message)}\n`);

  const serve = async ({ id, method = "", values = [] }: Message): Promise<void> => {
    try {
      if (!Object.hasOwn(methods, method)) throw new Error(`there is no method "${method}"`);
      send({ id, result: await Reflect.apply(Reflect.get(methods, method), methods, values) });
    } catch (error) {
      send({ id, error: messageOf(error) });
    }
  };

  const lines = createInterface({ input });
  for (const stream of [lines, input, output]) stream.on("error", () => lines.close());
  input.on("close", () => lines.close());
  lines.on("line", (line) => {
    const message = parse(line);
    if (!message) return lines.close();
    if (message.method !== undefined) return void serve(message);
    const call = waiting.get(message.id);
    waiting.delete(message.id);
    if (message.error === undefined) call?.resolve(message.result);
    else call?.reject(new Error(message.error));
  });
  const closed = new Promise<void>((resolve) => {
    lines.once("close", () => {
      open = false;
      for (const call of waiting.values()) call.reject(gone);
      resolve();
    });
  });

  const call = (method: string, values: unknown[]): Promise<unknown> =>
    new Promise((resolve, reject) => {
      if (!open) return reject(gone);
      waiting.set(calls, { resolve, reject });
      send({ id: calls++, method, values });
    });
  // `then` is left out so that the remote can be the value of a promise.
  const get = (_: object, method: string) =>
    method === "then" ? undefined : (...values: unknown[]) => call(method, values);
  return { remote: new Proxy({}, { get }) as Remote<Far>, closed };
}

function parse(line: string): Message | undefined {
  try {
    return JSON.parse(line) as Message;
  } catch {
    return undefined;
  }
}
