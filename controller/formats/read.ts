import { InputError } from "../base/errors.ts";
import { KINDS, PARTICULAR_OPTIONS } from "./kinds.ts";
import { checkPlausible } from "./plausibility.ts";
import { Reading } from "./reading.ts";
import { recognise } from "./recognise.ts";
import { cropped, type Named, picked, transformed } from "./reshape.ts";
import { quote } from "./text/numbers.ts";
import { TextFile } from "./text/text.ts";
import { CHOICES, type Content, type Format, type Trace, type TraceOptions } from "./trace.ts";

/** Reads a movement, topology or traffic file of any known format, or several recordings as one. */
export async function readTrace(paths: string | readonly string[], options: TraceOptions = {}): Promise<Trace> {
  const files = [paths].flat();
  if (files[0] === undefined) throw new InputError("the list of files is empty");
  const reading = new Reading(files, options);
  checkValues(reading);
  const formats: Format[] = [];
  let content: Content = {};
  for (const path of files) {
    reading.file = path;
    const file = await TextFile.open(path, options);
    try {
      const format = options.format ?? recognise(file, options);
      checkFit(format, reading);
      formats.push(format);
      content = await (await KINDS[format].load()).read(file, reading);
    } finally {
      await file.close();
    }
  }
  reading.file = files[0];
  reading.recordings.finish();
  reading.checkWanted();
  if (reading.names.length === 0) throw reading.error(`no nodes in it, read as ${formats[0]}`);
  const trace = adjusted(inOrder({ nodes: reading.names, ...reading.samples.content(), ...content }), reading);
  checkPlausible(trace, reading);
  return { format: formats[0] as Format, ...trace, warnings: reading.warnings, decisions: reading.decisions };
}

function checkValues(reading: Reading): void {
  const {
    window,
    shift = 0,
    nodes = 1,
    scale = 1,
    dimensions = 2,
    maxPathloss = 0,
    step = 1,
    columns = {},
  } = reading.options;
  const need = (holds: boolean, reason: string): void => {
    if (!holds) throw reading.error(reason);
  };
  for (const [key, words] of Object.entries<readonly string[]>(CHOICES)) {
    const word = reading.options[key as keyof typeof CHOICES];
    need(word === undefined || words.includes(word), `${key}: ${quote(`${word}`)} is not one of ${words.join(", ")}`);
  }
  need(!window || (Number.isFinite(window[0]) && window[0] < window[1]), "window: its end must be after its start");
  need(shift === "start" || Number.isFinite(shift), 'shift: expected a time, or "start"');
  need(typeof nodes === "number" ? Number.isInteger(nodes) && nodes > 0 : nodes.length > 0, "nodes: pick at least one");
  need(scale > 0 && scale <= 1e9, "scale: expected a number above 0, and at most 1e9");
  need(step > 0 && step <= 1e9, "step: expected a time above 0");
  for (const name of Object.values(columns)) {
    need(
      typeof name === "string" ? name !== "" : Number.isInteger(name) && name > 0,
      "columns: expected a title, or a number from 1",
    );
  }
  need(dimensions === 2 || dimensions === 3, "dimensions: expected 2 or 3");
  need(Number.isFinite(maxPathloss), "maxPathloss: expected a number of dB");
}

function checkFit(format: Format, reading: Reading): void {
  const kind = KINDS[format];
  if (reading.files.length > 1 && !kind.several)
    throw reading.error(`this is ${format}, which is read one file at a time`);
  const stray = PARTICULAR_OPTIONS.find((key) => reading.options[key] !== undefined && !kind.options?.includes(key));
  if (stray) throw reading.error(`${stray} does not apply to ${format}; leave it out`);
}

/** Numbered nodes go by number, whichever the file names first. */
function inOrder(trace: Named): Named {
  if (!trace.nodes.every((name) => /^n\d+$/.test(name))) return trace;
  const numbers = trace.nodes.map((name) => Number(name.slice(1)));
  return picked(
    trace,
    [...numbers.keys()].sort((a, b) => (numbers[a] as number) - (numbers[b] as number)),
  );
}

function adjusted(whole: Named, reading: Reading): Named {
  const { window, scale, shift = window ? -window[0] : 0 } = reading.options;
  if (scale !== undefined && !whole.tracks && !whole.places) {
    throw reading.error("scale does not apply, since the file has no positions; leave it out");
  }
  if (whole.start === undefined && (window || shift !== 0)) {
    throw reading.error(`${window ? "window" : "shift"} does not apply, since the file has no times; leave it out`);
  }
  const trace = window ? cropped(whole, window) : whole;
  const { start = 0, end = 0 } = trace;
  if (start > end || trace.nodes.length === 0) {
    const cause = (whole.start as number) > end ? `starts at ${whole.start} s` : `ends at ${whole.end} s`;
    throw reading.error(`window: ${start > end ? `the file ${cause}` : "no node is present in it"}`);
  }
  return transformed(trace, shift === "start" ? -start : shift, scale ?? 1);
}
