import { SaxesParser } from "saxes";
import { LIMITS } from "../../base/limits.ts";
import type { TextFile } from "./text.ts";

export type Attributes = Readonly<Record<string, string | undefined>>;

/** `path` holds the open elements, the current one last, in lower case and without their prefixes. */
export interface XmlVisitor {
  open(path: readonly string[], attributes: Attributes, line: number): void;
  /** `text` is what the element holds, if it has no children. */
  close?(path: readonly string[], text: string, line: number): void;
  /** Whether the rest of the file is of no use. */
  done?(): boolean;
}

/** The most that the parser may hold of one tag, comment or text. */
const MAX_TOKEN = 2 ** 24;

/** Streams a file's elements, and says whether it was whole. Entities are never expanded, nor anything fetched. */
export async function readXml(file: TextFile, visitor: XmlVisitor): Promise<boolean> {
  const parser = new SaxesParser();
  const path: string[] = [];
  let text = "";
  let sinceTag = 0;
  parser.on("error", ({ message }) => {
    // SUMO copies its command line, dashes and all, into a comment; and editors leave a blank line at the top.
    if (/malformed comment|declaration must be at the start/.test(message)) return;
    throw file.error(`not well-formed XML: ${message.replace(/^\d+:\d+: /, "").slice(0, 100)}`, parser.line);
  });
  parser.on("opentag", ({ name, attributes }) => {
    if (path.push(name.slice(name.indexOf(":") + 1).toLowerCase()) > LIMITS.nesting) {
      throw file.error(`nested deeper than the limit of ${LIMITS.nesting} levels`, parser.line);
    }
    text = "";
    sinceTag = 0;
    visitor.open(path, attributes, parser.line);
  });
  parser.on("closetag", () => {
    visitor.close?.(path, text.trim(), parser.line);
    path.pop();
    text = "";
  });
  for (const event of ["text", "cdata"] as const) {
    parser.on(event, (more) => {
      text += more;
    });
  }
  for await (const chunk of file.chunks()) {
    sinceTag += chunk.length;
    if (sinceTag > MAX_TOKEN) throw file.error("16 MB of text with no element in it", parser.line);
    parser.write(chunk);
    if (visitor.done?.()) return true;
  }
  return path.length === 0;
}
