/** The remedy for a word that is not one of `known`: the likeliest of them, or else the choices. */
export function suggestion(word: string, known: readonly string[]): string {
  const likeliest = closest(word, known);
  return likeliest === undefined ? `choose from ${listOf(known, 30)}` : `did you mean "${likeliest}"?`;
}

export function listOf(items: readonly string[], most = 5): string {
  const shown = items.slice(0, most).join(", ");
  return items.length > most ? `${shown} and ${items.length - most} more` : shown;
}

export function closest(word: string, known: readonly string[]): string | undefined {
  const plain = (text: string): string => text.slice(0, 80).toLowerCase().replace(/[-_ ]/g, "");
  const typed = plain(word);
  let best: string | undefined;
  let least = Math.max(1, Math.floor(typed.length / 3)) + 1;
  for (const candidate of known) {
    const meant = plain(candidate);
    const isPart = Math.min(typed.length, meant.length) >= 3 && (meant.startsWith(typed) || typed.startsWith(meant));
    const edits = Math.min(editDistance(typed, meant), isPart ? 1.5 : Infinity);
    if (edits < least && edits < typed.length) [best, least] = [candidate, edits];
  }
  return best;
}

/** Insertions, deletions, replacements and swaps of neighbours. */
function editDistance(a: string, b: string): number {
  const width = b.length + 1;
  const table: number[] = [];
  const cell = (i: number, j: number): number => table[i * width + j] as number;
  for (let i = 0; i <= a.length; i++) {
    for (let j = 0; j <= b.length; j++) {
      if (i === 0 || j === 0) table.push(i + j);
      else {
        const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
        const replaced = cell(i - 1, j - 1) + Number(a[i - 1] !== b[j - 1]);
        table.push(
          Math.min(cell(i - 1, j) + 1, cell(i, j - 1) + 1, replaced, swapped ? cell(i - 2, j - 2) + 1 : Infinity),
        );
      }
    }
  }
  return cell(a.length, b.length);
}
