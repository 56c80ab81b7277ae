import { randomBytes } from "node:crypto";
import { deflateSync } from "node:zlib";
import { shellWord } from "../../../../agent/config.ts";
import { monotonic } from "../../../../agent/monotonic.ts";
import { HostError } from "../../../base/errors.ts";
import type { ConsoleSpec } from "../../devices/testbed-schema.ts";
import type { ConsoleLine } from "./line.ts";
import { SERVER } from "./server.ts";

export const PASSWORD_VARIABLE = "MESHBED_CONSOLE_PASSWORD";
/** Seconds. It is long enough for a device to boot. */
const PATIENCE = 90;
/** A prompt ends the text, or is followed by a message of the kernel's. */
export const PROMPT = /(?:(?<!Last )(login|username):|(password):|[$#%>]) ?(?=$|\[ *\d+\.\d+\])|(=damaged=)/i;
/** Seconds within which one prompt may follow another. */
const SETTLING = 0.25;
const INTERRUPT = "\x03";
/** Characters in a line that is typed at the shell. */
const PIECE = 96;
const TRIES = 12;
const STARTS = 5;
/** Seconds for Node to start on a slow device. */
const START_PATIENCE = 60;

/** Gets to a shell from whatever the console shows. Says whether it had to log in. */
export async function reachShell(line: ConsoleLine, { name, user = "root" }: ConsoleSpec): Promise<boolean> {
  let [typed, loggedIn, refusals, unanswered, heard] = ["", false, 0, 0, ""];
  const type = (text: string, what = ""): void => {
    line.forget();
    line.write(`${text}\r`);
    typed = what;
  };
  type("");
  for (const end = monotonic() + PATIENCE; monotonic() < end; ) {
    const [prompt, login, password, server] = await lastPrompt(line, typed ? 15 : 1);
    if (prompt || line.lastWords !== '""') heard = prompt ?? line.lastWords;
    if (login) {
      if (typed && ++refusals === 3)
        throw new HostError(`${name}: the console refuses the login of ${user}; check user: and ${PASSWORD_VARIABLE}`);
      type(user, "user");
      loggedIn = true;
    } else if (password) {
      // A prompt that we did not bring about is for another's name, and is let fail.
      const secret = typed === "user" ? process.env[PASSWORD_VARIABLE] : "";
      if (secret === undefined)
        throw new HostError(`${name}: the console asks for the password of ${user}; put it in ${PASSWORD_VARIABLE}`);
      type(secret, "password");
    } else if (server) {
      // It is left from a controller that was killed.
      type("#quit");
    } else if (!prompt && ++unanswered % 3 !== 0) {
      type(unanswered % 3 === 1 ? "" : "#");
    } else {
      const word = randomBytes(4).toString("hex");
      if (heard && (await confirm(line, `m=${word}; echo ,$m,`, `,${word},`, prompt ? 2 : 1))) return loggedIn;
      // A program may be in the foreground, or a quotation left open. A console command that has said nothing yet
      // may not have taken over its terminal, and would be the one interrupted.
      type(heard ? INTERRUPT : "");
    }
  }
  const seen = heard ? `it last said ${heard}` : "it says nothing";
  throw new HostError(
    `${name}: no shell on the console after ${PATIENCE} s: ${seen}; check the port, its speed and its getty`,
  );
}

/** Only the last of several prompts is waiting for an answer. */
async function lastPrompt(line: ConsoleLine, seconds: number): Promise<readonly (string | undefined)[]> {
  let last = await line.expect(PROMPT, seconds);
  for (let next = last, seen = 0; next && seen < TRIES; seen++) {
    next = await line.expect(PROMPT, SETTLING);
    last = next ?? last;
  }
  return last ?? [];
}

/** Types the server into variables of the shell, reading each back before the next, and then starts it. */
export async function startServer(line: ConsoleLine, { name, node = "node" }: ConsoleSpec): Promise<void> {
  const insist = async (assignment: string, shown: string, answer: string): Promise<void> => {
    for (let tries = 0; tries < TRIES; tries++) {
      if (await confirm(line, `${assignment}; echo ,${shown},`, `,${answer},`, 0.25 * 2 ** Math.min(tries, 4))) return;
    }
    throw new HostError(`${name}: the console does not answer as a POSIX shell would, but says ${line.lastWords}`);
  };
  const text = deflateSync(SERVER).toString("base64");
  const pieces = text.match(new RegExp(`.{1,${PIECE}}`, "g")) ?? [];
  // Names of equal length, so that no dropped character makes one into another.
  const variables = pieces.map((_, at) => `m${10 + at}`);
  for (const [at, piece] of pieces.entries()) await insist(`${variables[at]}=${piece}`, `$${variables[at]}`, piece);
  await insist(`m=$${variables.join("$")}`, `\${#m}`, `${text.length}`);
  let said = "";
  for (let tries = 0; tries < STARTS; tries++) {
    line.forget();
    line.write(
      ` ${shellWord(node)} -e 'eval(""+zlib.inflateSync(Buffer.from(process.argv[1],"base64")))' $m; echo ,$?,\r`,
    );
    for (const end = monotonic() + START_PATIENCE; monotonic() < end; ) {
      const [seen, failure] = (await line.expect(/=ready=|=damaged=|(?:([^\n]*)\n)?(?:,\d+,|> $)/, 3)) ?? [];
      if (seen?.startsWith("=")) return;
      said = failure ?? said;
      if (seen) break;
      // A server whose greeting was lost answers this.
      line.write("#\r");
    }
    line.write(`${INTERRUPT}\r`);
    await line.expect(PROMPT, 1);
  }
  const remedy = "install Node 20 or later, or give its path under node: in the testbed file";
  throw new HostError(`${name}: Node does not run on the console (${said.trim()}); ${remedy}`);
}

/** The space keeps the line out of the shell's history. */
async function confirm(line: ConsoleLine, command: string, answer: string, seconds: number): Promise<boolean> {
  line.forget();
  line.write(` ${command}\r`);
  return (await line.expect(new RegExp(answer.replaceAll("+", "\\+")), seconds)) !== undefined;
}
