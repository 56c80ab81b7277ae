import type { Reading } from "../reading.ts";
import { spacedNumberOf } from "./numbers.ts";
import type { TextFile } from "./text.ts";

/** One command of an ns-2 script, without its quotes, brackets and dollar signs. */
export interface Command {
  readonly words: readonly string[];
  /** When it is scheduled, if it is inside `$ns at T "…"`. */
  readonly at: number | undefined;
  readonly line: number;
}

const SCHEDULED = /^\\?\$\S+\s+at\s+(\S+)\s+(.*)$/is;
const LONGEST = 100_000;
const CONTROL = /^(?:for|foreach|while|proc|if)\s/;

/** Visits the commands of a Tcl file as plain words. Nothing is evaluated. */
export async function eachCommand(file: TextFile, reading: Reading, visit: (command: Command) => void): Promise<void> {
  let carried = "";
  let depth = 0;
  await file.lines((piece, line, ended) => {
    const text = carried + piece;
    carried = text.endsWith("\\") && text.length <= LONGEST ? `${text.slice(0, -1)} ` : "";
    if (carried || text.startsWith("#")) return;
    if (text.length > LONGEST) throw reading.error("this line is too long to be a command", line);
    if (depth > 0 || CONTROL.test(text)) {
      depth += text.split("{").length - text.split("}").length;
      reading.skip("a line of a Tcl loop, condition or procedure, which is never run", line);
    } else if (text.split('"').length % 2 === 0 && !text.includes("#")) {
      if (ended) throw reading.error("a quotation mark is not closed", line);
      reading.skip("the last line, which is cut short", line);
    } else {
      for (const command of commandsOf(text, line, reading)) visit(command);
    }
  });
}

function commandsOf(text: string, line: number, reading: Reading): Command[] {
  const commands: Command[] = [];
  for (const statement of text.includes(";") ? (text.match(/(?:"[^"]*"|\{[^{}]*\}|[^;])+/g) ?? []) : [text]) {
    if (statement.trimStart().startsWith("#")) break;
    const [, time, body = statement] = SCHEDULED.exec(statement.trim()) ?? [];
    const at = time === undefined ? undefined : spacedNumberOf(time);
    if (Number.isNaN(at)) {
      if (!/^[$[]/.test(time ?? "")) reading.number(time, "the time", line);
      if (/setdest|set\s+[XYZ]_|\sstart\b/i.test(body)) {
        throw reading.error("the time is a Tcl expression, which is never evaluated; write the number", line);
      }
      reading.skip("a command whose time is a Tcl expression", line);
      continue;
    }
    for (const part of (body.split("#")[0] as string).split(";")) {
      const words = part.replace(/\\?\$/g, "").match(/[^\s"“”{}[\]\\]+/g);
      if (words) commands.push({ words, at, line });
    }
  }
  return commands;
}

/** The number in `node_(7)`, `n7` or `mobile(7)`. */
function nodeNumber(variable: string): number | undefined {
  const digits = /^[a-z_:][\w:]*\((\d{1,15})\)$|^[a-z_]+(\d{1,15})$/i.exec(variable);
  return digits ? Number(digits[1] ?? digits[2]) : undefined;
}

/** Names the nodes of a script by their numbers, and refuses two arrays that would share them. */
export class NodeVariables {
  private readonly names = new Map<string, string>();
  private readonly variables = new Map<string, string>();

  constructor(private readonly reading: Reading) {}

  name(variable: string, line: number): string {
    const known = this.names.get(variable);
    if (known !== undefined) return known;
    const number = nodeNumber(variable);
    if (number === undefined && !/^\w+$/.test(variable)) {
      throw this.reading.error("the node is a Tcl expression, which is never evaluated; write its number", line);
    }
    const name = number === undefined ? variable : `n${number}`;
    const other = this.variables.get(name);
    if (other !== undefined && other.toLowerCase() !== variable.toLowerCase()) {
      throw this.reading.error(`$${other} and $${variable} would both be ${name}; number the nodes in one array`, line);
    }
    if (this.reading.options.nodes === undefined) this.reading.checkCount(this.variables.size + (other ? 0 : 1), line);
    this.names.set(variable, name);
    this.variables.set(name, variable);
    return name;
  }
}
