import { createInterface } from "node:readline";
import type { Readable, Writable } from "node:stream";
import { createBirpc } from "birpc";
import { messageOf } from "../../base/errors.ts";

/** The far side's methods as this side calls them. */
export type Remote<Methods> = {
  [Name in keyof Methods]: Methods[Name] extends (...values: infer Values) => infer Result
    ? (...values: Values) => Promise<Awaited<Result>>
    : never;
};

/**
 * Calls in both directions over a pair of streams, a line of JSON each. `methods` serves the far side's calls.
 * Once the input ends, `closed` resolves and every call fails.
 */
export function connectPeers<Far>(
  input: Readable,
  output: Writable,
  methods: object,
): { remote: Remote<Far>; closed: Promise<void> } {
  const lines = createInterface({ input });
  const close = (): void => lines.close();
  for (const stream of [lines, input, output]) stream.on("error", close);
  input.on("close", close);
  const peer = createBirpc<object, object>(methods, {
    post: (message: Message) => output.write(encode(message)),
    on: (receive) =>
      void lines.on("line", (line) => {
        const message = decode(line);
        if (message) receive(message);
        else close();
      }),
    resolver: (name, method) => (Object.hasOwn(methods, name) ? method : undefined),
    bind: "functions",
    timeout: -1,
  });
  const closed = new Promise<void>((resolve) => lines.once("close", resolve)).then(() =>
    peer.$close(new Error("the other process has ended")),
  );
  return { remote: peer as Remote<Far>, closed };
}

/** birpc puts what a method threw under `e`. Only its message can cross as JSON. */
interface Message {
  readonly e?: unknown;
}

function encode(message: Message): string {
  return `${JSON.stringify(message.e ? { ...message, e: messageOf(message.e) } : message)}\n`;
}

function decode(line: string): Message | undefined {
  try {
    const message = JSON.parse(line) as Message;
    return typeof message.e === "string" ? { ...message, e: new Error(message.e) } : message;
  } catch {
    return undefined;
  }
}
