import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { create, type Font } from "fontkit";
import { InputError, messageOf } from "../../base/errors.ts";

/** It has the widths of Helvetica and Arial, and covers Latin, Greek and Cyrillic. */
const DEFAULT_FONT = "@expo-google-fonts/arimo/400Regular/Arimo_400Regular.ttf";

/** The font of a plot. It is measured for the layout, and embedded in a PDF, as publishers ask. */
export class PlotFont {
  readonly bytes: Buffer;
  private readonly font: Font;

  constructor(file = createRequire(import.meta.url).resolve(DEFAULT_FONT)) {
    try {
      this.bytes = readFileSync(file);
      const font = create(this.bytes);
      if (font.type !== "TTF") throw new Error(`it is ${font.type}`);
      this.font = font as Font;
    } catch (error) {
      throw new InputError(`--font needs one font in a .ttf or .otf file (${messageOf(error)})`, { file });
    }
  }

  get family(): string {
    return this.font.familyName ?? "sans-serif";
  }

  /** As a multiple of the font's size. */
  widthOf(text: string): number {
    const missing = [...text].find((character) => !this.font.hasGlyphForCodePoint(character.codePointAt(0) as number));
    if (missing)
      throw new InputError(
        `the font has no ${JSON.stringify(missing)} for ${JSON.stringify(text)}; name one that has with --font FILE`,
      );
    return this.font.layout(text).advanceWidth / this.font.unitsPerEm;
  }
}
