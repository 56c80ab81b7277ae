/** A CSV cell (RFC 4180) for users' text. An apostrophe keeps a spreadsheet from running it as a formula. */
export function textCell(text: string): string {
  const inert = /^(\s*[=+\-@]|[\t\r\n])/.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}
