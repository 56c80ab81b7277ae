/** The rows of a position log, a list for each column, in the file's own units until those are settled. */
export class Fixes {
  /** A place in the table's own list of names. */
  node: number[] = [];
  line: number[] = [];
  time: number[] = [];
  /** A place in the list of the table's dates, if its times have dates. */
  date: number[] = [];
  /** Or the longitude. */
  x: number[] = [];
  /** Or the latitude. */
  y: number[] = [];
  /** NaN where it is not known. */
  z: number[] = [];
  /** What the receiver says of its fix, if it says anything. */
  status: number[] = [];

  get length(): number {
    return this.line.length;
  }

  /** Removes some rows, and reports the line of each. */
  drop(isBad: (row: number) => boolean, report: (line: number) => void): void {
    const bad = this.line.map((_, row) => isBad(row));
    if (!bad.includes(true)) return;
    for (const [row, line] of this.line.entries()) if (bad[row]) report(line);
    for (const key of ["node", "line", "time", "date", "x", "y", "z", "status"] as const) {
      this[key] = this[key].filter((_, row) => !bad[row]);
    }
  }

  /** Each node's rows, in the file's order. */
  byNode(): number[][] {
    const groups: number[][] = [];
    for (const [row, node] of this.node.entries()) {
      groups[node] ??= [];
      groups[node].push(row);
    }
    return groups.filter(Boolean);
  }

  inOrderOfTime(rows: readonly number[]): number[] {
    return rows.toSorted((a, b) => (this.time[a] as number) - (this.time[b] as number));
  }

  distance(a: number, b: number): number {
    const [dx, dy] = [(this.x[a] as number) - (this.x[b] as number), (this.y[a] as number) - (this.y[b] as number)];
    return Math.sqrt(dx * dx + dy * dy);
  }

  /** The usual time between a node's rows, and the speed that few of its moves exceed. Both are 0 if there is none. */
  pace(): { step: number; speed: number } {
    const steps: number[] = [];
    const speeds: number[] = [];
    for (const group of this.byNode()) {
      const rows = this.inOrderOfTime(group);
      for (let at = 1; at < rows.length; at++) {
        const [before, row] = [rows[at - 1] as number, rows[at] as number];
        const [step, distance] = [
          (this.time[row] as number) - (this.time[before] as number),
          this.distance(before, row),
        ];
        if (step > 0) steps.push(step);
        if (step > 0 && distance > 0) speeds.push(distance / step);
      }
    }
    return { step: quantile(steps, 0.5), speed: quantile(speeds, 0.9) };
  }
}

/** Of a long list, that of an even sample. It is 0 for an empty one. */
export function quantile(values: readonly number[], share: number): number {
  const stride = Math.ceil(values.length / 10_007);
  const sorted = Float64Array.from(values.filter((value, at) => at % stride === 0 && !Number.isNaN(value))).sort();
  return sorted[Math.floor(share * sorted.length)] ?? 0;
}

export function rangeOf(values: readonly number[]): [least: number, most: number] {
  let [least, most] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < least) least = value;
    if (value > most) most = value;
  }
  return [least, most];
}

/** Whether a number needs more than so many decimals. */
export function isFinerThan(decimals: number, value: number): boolean {
  const scaled = value * 10 ** decimals;
  return Math.abs(scaled - Math.round(scaled)) > 1e-5;
}
