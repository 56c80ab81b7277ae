import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { buffer } from "node:stream/consumers";
import { create } from "xmlbuilder";
import { type Drawing, rounded } from "./drawing.ts";
import type { PlotFont } from "./font.ts";

type Format = (drawing: Drawing, font: PlotFont, dpi: number) => Promise<Uint8Array>;

/** By a file's extension. */
export const FORMATS = new Map<string, Format>([
  [".svg", async (drawing, font) => Buffer.from(svgOf(drawing, font))],
  [".pdf", pdfOf],
  [".png", pngOf],
]);

function svgOf({ width, height, fontSize, shapes, texts }: Drawing, font: PlotFont): string {
  const [w, h] = [rounded(width), rounded(height)];
  const svg = create("svg", { encoding: "UTF-8" }).att({
    xmlns: "http://www.w3.org/2000/svg",
    width: `${w}pt`,
    height: `${h}pt`,
    viewBox: `0 0 ${w} ${h}`,
    "font-family": `'${font.family}', Helvetica, Arial, sans-serif`,
    "font-size": fontSize,
  });
  svg.ele("rect", { width: w, height: h, fill: "#ffffff" });
  for (const { path, stroke, strokeWidth, fill = "none", dashes } of shapes)
    svg.ele("path", { d: path, stroke, "stroke-width": strokeWidth, fill, "stroke-dasharray": dashes?.join(" ") });
  for (const { text, x, y, isUpright } of texts)
    svg.ele("text", { transform: `translate(${rounded(x)} ${rounded(y)})${isUpright ? " rotate(-90)" : ""}` }, text);
  return `${svg.end({ pretty: true })}\n`;
}

async function pdfOf({ width, height, fontSize, shapes, texts }: Drawing, font: PlotFont): Promise<Uint8Array> {
  const { default: Pdf } = await import("pdfkit");
  const pdf = new Pdf({ size: [width, height], margin: 0, info: { Creator: "meshbed" } });
  for (const { path, stroke, strokeWidth, fill, dashes } of shapes) {
    pdf.save().lineWidth(strokeWidth);
    // Its types lack the list of lengths that it takes.
    if (dashes) pdf.dash(dashes as unknown as number, {});
    if (fill) pdf.path(path).fillAndStroke(fill, stroke);
    else pdf.path(path).stroke(stroke);
    pdf.restore();
  }
  pdf.font(font.bytes).fontSize(fontSize).fillColor("#000000");
  for (const { text, x, y, isUpright } of texts) {
    pdf
      .save()
      .translate(x, y)
      .rotate(isUpright ? -90 : 0);
    pdf.text(text, 0, 0, { baseline: "alphabetic", lineBreak: false }).restore();
  }
  pdf.end();
  return buffer(pdf);
}

let rasteriserLoaded: Promise<void> | undefined;

async function pngOf(drawing: Drawing, font: PlotFont, dpi: number): Promise<Uint8Array> {
  const { initWasm, Resvg } = await import("@resvg/resvg-wasm");
  rasteriserLoaded ??= initWasm(
    readFileSync(createRequire(import.meta.url).resolve("@resvg/resvg-wasm/index_bg.wasm")),
  );
  await rasteriserLoaded;
  const fitTo = { mode: "width", value: Math.round((drawing.width / 72) * dpi) } as const;
  return new Resvg(svgOf(drawing, font), { fitTo, background: "#ffffff", font: { fontBuffers: [font.bytes] } })
    .render()
    .asPng();
}
