import { LEFT_OUT, type Reader } from "../reading.ts";
import { eachRow } from "../text/rows.ts";

/** The positions that Mininet-WiFi replays: a file for each node, and `x y` on each line. */
export const read: Reader = async (file, reading) => {
  const { step } = reading.options;
  if (step === undefined) {
    throw reading.error(
      "two columns of numbers, with no times; if they are x and y as Mininet-WiFi replays them, set step to the time between lines, as in step: 1s (--step 1s), and if they are links, set format to csv-contacts",
    );
  }
  const segment: number[] = [];
  let lines = 0;
  await eachRow(file, reading, (fields, line) => {
    if (fields.length > 3) throw reading.error("expected x y, or x y z", line);
    const [x, y, z = "0"] = fields;
    segment.push(
      lines * step,
      reading.number(x, "x", line),
      reading.number(y, "y", line),
      reading.number(z, "z", line),
    );
    lines++;
  });
  if (lines === 0) throw reading.error("no positions in it");
  const node = reading.node(reading.recordings.nameFor());
  reading.recordings.inMetres();
  if (node !== LEFT_OUT) reading.recordings.add({ node, clock: "own", segments: [segment], fleeting: false });
  return {};
};
