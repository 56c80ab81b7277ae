import { distance } from "fastest-levenshtein";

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
  const swaps = swapsOf(typed);
  let best: string | undefined;
  let least = Math.max(1, Math.floor(typed.length / 3)) + 1;
  for (const candidate of known) {
    const meant = plain(candidate);
    const isPart = Math.min(typed.length, meant.length) >= 3 && (meant.startsWith(typed) || typed.startsWith(meant));
    const edits = Math.min(
      distance(typed, meant),
      ...swaps.map((swapped) => 1 + distance(swapped, meant)),
      isPart ? 1.5 : Infinity,
    );
    if (edits < least && edits < typed.length) [best, least] = [candidate, edits];
  }
  return best;
}

/** The word with each pair of neighbouring letters swapped. That is one slip, where Levenshtein's distance counts two. */
function swapsOf(word: string): string[] {
  return Array.from(
    { length: word.length - 1 },
    (_, at) => word.slice(0, at) + word[at + 1] + word[at] + word.slice(at + 2),
  );
}
