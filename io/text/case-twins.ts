import { foldCase, uniqueNames } from "../../core/names.ts";

/** Describes the first two names that differ only in case. SQL would find the first by either. */
export function caseTwins(names: readonly string[]): string | undefined {
  const known = new Map<string, string>();
  for (const [i, name] of names.entries()) {
    const twin = known.get(foldCase(name)) ?? name;
    if (twin !== name)
      return `"${twin}" and "${name}" differ only in case, which SQL ignores, so the second is named "${uniqueNames(names)[i]}"`;
    known.set(foldCase(name), name);
  }
  return undefined;
}
