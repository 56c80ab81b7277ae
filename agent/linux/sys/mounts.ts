import { readFileSync } from "node:fs";

/** The options of the topmost mount at each mount point. See proc(5). */
export function mountTable(): Map<string, string[]> {
  const unescaped = (path: string): string =>
    path.replace(/\\(\d{3})/g, (_, octal) => String.fromCharCode(Number.parseInt(octal, 8)));
  const rows = readFileSync("/proc/self/mountinfo", "utf8").trimEnd().split("\n");
  return new Map(
    rows.map((row) => {
      const [, , , , point = "", options = ""] = row.split(" ");
      return [unescaped(point), options.split(",")];
    }),
  );
}
