/** What lasts over a reload. Where the browser refuses to store it, the page works on without. */
type Key = "sql" | "theme";

export function recall(key: Key): string | undefined {
  try {
    return localStorage.getItem(`pairql.${key}`) ?? undefined;
  } catch {
    return undefined;
  }
}

export function remember(key: Key, value: string): void {
  try {
    localStorage.setItem(`pairql.${key}`, value);
  } catch {
    // Storage is switched off, or full.
  }
}
