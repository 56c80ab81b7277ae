import type { SourcePosition } from "../events.ts";

/** What stacks call a user's module. Its address would be its whole text. */
const NAME = "meshbed-protocol";
/** A tool that rewrites stacks, such as a test runner, may show the address all the same. */
const FRAME = new RegExp(`(?:${NAME}|;base64,[\\w+/=]+):(\\d+):(\\d+)`, "g");
const WALL_TIMERS = ["setTimeout", "setInterval", "setImmediate"];
const VIA_GLOBAL = new RegExp(`\\b(globalThis|global)\\.(?=(${WALL_TIMERS.join("|")})\\()`, "g");

/** A user's protocol, bundled into the text of one module. */
export class ModuleText {
  constructor(private readonly source: string) {}

  /**
   * What to import. Timers of the wall clock would never fire in simulated time, and would keep the process from ending,
   * so the module gets its own, which throw. They stand at the end, so that no line moves.
   */
  get url(): string {
    const timers = WALL_TIMERS.filter(
      (name) => !new RegExp(`^(function|var|let|const) ${name}\\b`, "m").test(this.source),
    );
    const refusals = timers.map((name) => {
      const message = `${name} follows the wall clock, not the run's; use host.after(seconds, action)`;
      return `function ${name}() { throw new Error(${JSON.stringify(message)}); }`;
    });
    const text = [
      this.source.replaceAll(VIA_GLOBAL, (prefix) => " ".repeat(prefix.length)),
      ...refusals,
      `//# sourceURL=${NAME}`,
    ].join("\n");
    return `data:text/javascript;base64,${Buffer.from(text).toString("base64")}`;
  }

  /** Where one of the module's functions is written, as a stack of one frame. */
  stackAt(written: unknown): SourcePosition[] {
    const offset = typeof written === "function" ? this.source.indexOf(String(written)) : -1;
    return offset < 0 ? [] : [this.positionAt(offset)];
  }

  positionAt(offset: number): SourcePosition {
    const lines = this.source.slice(0, offset).split("\n");
    return [lines.length, (lines.at(-1) as string).length + 1];
  }

  /** The frames of an error's stack that are in the module, innermost first. */
  stackOf(error: unknown): SourcePosition[] {
    const [lastLine] = this.positionAt(this.source.length);
    const frames = error instanceof Error ? [...(error.stack ?? "").matchAll(FRAME)] : [];
    return frames
      .map(([, line, column]): SourcePosition => [Number(line), Number(column)])
      .filter(([line]) => line <= lastLine);
  }
}
