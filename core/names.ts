/** The form in which names are compared: SQL names ignore the case of ASCII letters. */
export function foldCase(name: string): string {
  return /[^\0-\x7f]/.test(name) ? name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase()) : name.toLowerCase();
}

/** Keeps a name or a literal on its line of a plan. */
export const onOneLine = (text: string): string => text.replaceAll("\n", "\\n").replaceAll("\r", "\\r");

/** Makes repeated names unique by adding `_1`, `_2`, and so on. */
export function uniqueNames(names: readonly string[]): string[] {
  const taken = new Set<string>();
  const repeats = new Map<string, number>();
  return names.map((name) => {
    let unique = name;
    while (taken.has(foldCase(unique))) {
      const count = (repeats.get(foldCase(name)) ?? 0) + 1;
      repeats.set(foldCase(name), count);
      unique = `${name}_${count}`;
    }
    taken.add(foldCase(unique));
    return unique;
  });
}

/** A sentence that offers the candidate nearest to a mistyped name, or "" if none is near. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  let nearest: string | undefined;
  let shortest = Math.max(1, Math.floor(name.length / 3)) + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - name.length) >= shortest) continue;
    const distance = editDistance(foldCase(name), foldCase(candidate));
    if (distance < shortest && distance < name.length) [nearest, shortest] = [candidate, distance];
  }
  return nearest === undefined ? "" : `. Did you mean "${nearest}"?`;
}

/** Counts insertions, deletions, replacements and swaps of neighbours. */
function editDistance(a: string, b: string): number {
  let twoBack: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1])
        row[j] = Math.min(row[j], twoBack[j - 2] + 1);
    }
    [twoBack, previous] = [previous, row];
  }
  return previous[b.length];
}
