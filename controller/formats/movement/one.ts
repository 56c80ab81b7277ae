import { LEFT_OUT, nameOf, type Reader } from "../reading.ts";
import { eachRow } from "../text/rows.ts";

const HEADER = "minTime maxTime minX maxX minY maxY";

export const read: Reader = async (file, reading) => {
  let minima: number[] | undefined;
  const samples: number[][] = [];
  await eachRow(file, reading, (fields, line) => {
    if (!minima) {
      if (fields.length !== 6 && fields.length !== 8) throw reading.error(`expected the header ${HEADER}`, line);
      minima = fields.map((field) => reading.number(field, "a bound", line)).filter((_, at) => at % 2 === 0);
      return;
    }
    if (fields.length > 5) throw reading.error("expected time id x y", line);
    const [t0 = 0, x0 = 0, y0 = 0, z0 = 0] = minima;
    const time = reading.number(fields[0], "the time", line) - t0;
    const x = reading.number(fields[2], "x", line) - x0;
    const y = reading.number(fields[3], "y", line) - y0;
    const z = fields[4] === undefined ? 0 : reading.number(fields[4], "z", line) - z0;
    const node = reading.node(nameOf(fields[1] as string), line);
    if (node === LEFT_OUT) return;
    samples[node] ??= [];
    samples[node].push(time, x, y, z);
  });
  for (const [node, all] of samples.entries()) reading.samples.addAll(node, all);
  return {};
};
