import { LIMITS } from "../../base/limits.ts";
import { MAX_VALUES } from "./json.ts";
import { quote } from "./numbers.ts";
import type { TextFile } from "./text.ts";

/** Steps through the text of a small language, one pattern at a time. All patterns must be sticky. */
export class Tokens {
  private at = 0;
  private count = 0;
  private depth = 0;

  /** `gap` matches one stretch of space or one comment. */
  constructor(
    private readonly file: TextFile,
    private readonly text: string,
    private readonly gap: RegExp,
  ) {}

  /** The next token, if it is one of these. */
  take(pattern: RegExp): string | undefined {
    while (this.match(this.gap));
    const token = this.match(pattern);
    if (token !== undefined && ++this.count > 4 * MAX_VALUES)
      throw this.file.error("more than the limit of 8 million words and signs");
    return token;
  }

  /** The text that comes next, with nothing passed over. */
  match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const token = pattern.exec(this.text)?.[0];
    this.at += token?.length ?? 0;
    return token;
  }

  get isAtEnd(): boolean {
    return this.take(/$/y) !== undefined;
  }

  nested<T>(read: () => T): T {
    if (++this.depth > LIMITS.nesting) throw this.error(`nested deeper than the limit of ${LIMITS.nesting} levels`);
    const value = read();
    this.depth--;
    return value;
  }

  expected(what: string): Error {
    const found = this.isAtEnd ? "the file ends" : `found ${quote(this.text.slice(this.at, this.at + 20))}`;
    return this.error(`expected ${what}, but ${found}`);
  }

  error(reason: string): Error {
    return this.file.error(reason, this.text.slice(0, this.at).split("\n").length);
  }
}
