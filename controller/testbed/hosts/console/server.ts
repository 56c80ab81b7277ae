import { createHash } from "node:crypto";

/**
 * The Node program that answers on the device's console. It takes nothing but lines with a right checksum, so a dropped
 * character never alters a command, and every request may be repeated without harm. A request is a comment to a shell,
 * should the device have restarted.
 *
 *     #ID put JOB OFFSET TOTAL DATA SUM   adds to the job's text, and starts the job once that is whole
 *     #ID get JOB OFFSET LENGTH SUM       asks for a part of its result, or for how much it has printed so far
 *     #ID kill JOB SUM
 *     #ID time SUM                        reads the monotonic clock
 *     =ID= WORDS… SUM
 *
 * A job's text is its command on a line of JSON, then its input. Its result is a `CommandOutcome` in JSON. Both are
 * deflated, and in base64. A job that ends sends the start of its result unasked. It is terse because it is typed in.
 */
export const SERVER = `const zlib = require("zlib"), tty = process.stdin.setRawMode(true);
const sum = (text) => require("crypto").createHash("md5").update(text).digest("hex").slice(0, 12);
const say = (id, ...words) => { const text = ["=" + id + "=", ...words].join(" "); console.log("\\n" + text, sum(text)); };
const get = (id, job, at, length) =>
job.result ? say(id, job.result.length, "." + job.result.substr(at, length)) : say(id, "busy", job.printed);
let job = {}, rest = "";
function start(job) {
const bytes = zlib.inflateSync(Buffer.from(job.text, "base64")), split = bytes.indexOf(10);
const [program, ...words] = JSON.parse(bytes.subarray(0, split)), out = { stdout: "", stderr: "" };
const end = (exit) => { job.result ??= zlib.deflateSync(JSON.stringify({ exit, ...out })).toString("base64"); get(job.id, job, 0, 400); };
try {
const child = job.child = require("child_process").spawn(program, words, { detached: true });
child.on("error", (error) => { out.stderr = error.message; end(127); });
child.on("close", (code, signal) => job.result || end(code ?? 128 + require("os").constants.signals[signal]));
for (const name in out) child[name].setEncoding("utf8").on("data", (text) => { out[name] += text; job.printed += text.length; });
child.stdin.on("error", () => {}).end(bytes.subarray(split + 1));
} catch (error) { out.stderr = error.message; end(126); } }
function take(line) {
if (/#quit$|\\x03/.test(line)) { say("quit"); process.exit(); }
const words = line.split(" "), [id, verb, name, at, size, data] = line.slice(1).split(" ");
if (words.pop() !== sum(words.join(" "))) return say("damaged");
if (verb === "time") return say(id, process.hrtime.bigint());
if (name !== job.id) job = { id: name, text: "", printed: 0 };
if (verb === "get") return get(id, job, +at, +size);
if (verb === "kill") try { process.kill(-job.child.pid, 9); } catch {}
const fits = verb === "put" && +at === job.text.length;
if (fits) job.text += data;
say(id, job.text.length);
if (fits && job.text.length === +size) start(job); }
tty.on("data", (text) => { const lines = (rest + text).split(/[\\r\\n]/); rest = lines.pop(); lines.filter(Boolean).forEach(take); });
tty.on("close", () => process.exit());
say("ready");`;

/** It guards against accidents only. */
export function sumOf(text: string): string {
  return createHash("md5").update(text).digest("hex").slice(0, 12);
}
