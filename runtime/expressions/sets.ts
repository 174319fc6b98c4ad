import { type Expr, fingerprint } from "../../core/expr.ts";
import { BOOLEAN } from "../../core/types.ts";

/** A value and the constants that a term tests it against, if the term does just that. */
function asMembership(term: Expr): readonly Expr[] | undefined {
  const isEquality = term.kind === "call" && term.name === "=";
  if (!isEquality && term.kind !== "in") return undefined;
  const args = isEquality && term.args[0].kind === "literal" ? term.args.toReversed() : term.args;
  return args.every((arg, i) => i === 0 || arg.kind === "literal") ? args : undefined;
}

/** The terms of an OR, with `x = 1 OR x = 2` turned into `x IN (1, 2)`. */
export function mergeEqualities(terms: readonly Expr[]): Expr[] {
  const lists = new Map<string, Expr[]>();
  const merged: Expr[] = [];
  for (const term of terms) {
    const args = asMembership(term);
    if (!args) {
      merged.push(term);
      continue;
    }
    const key = fingerprint(args[0]);
    const list = lists.get(key) ?? [args[0]];
    if (!lists.has(key)) merged.push({ kind: "in", args: list, type: BOOLEAN });
    lists.set(key, list);
    for (let i = 1; i < args.length; i++) list.push(args[i]);
  }
  return merged;
}
