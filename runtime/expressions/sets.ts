import { type Expr, fingerprint, isMember, type Membership } from "../../core/expr.ts";
import { BOOLEAN, type Value } from "../../core/types.ts";

/** A value and the constants that a term tests it against, if the term does just that. */
function asMembership(term: Expr): Pick<Membership, "args" | "members"> | undefined {
  if (term.kind === "in") return term.args.length === 1 ? term : undefined;
  if (term.kind !== "call" || term.name !== "=") return undefined;
  const [value, item] = term.args[0].kind === "literal" ? term.args.toReversed() : term.args;
  return isMember(item) ? { args: [value], members: [item.value] } : undefined;
}

/** The terms of an OR, with `x = 1 OR x = 2` turned into `x IN (1, 2)`. */
export function mergeEqualities(terms: readonly Expr[]): Expr[] {
  const lists = new Map<string, Value[]>();
  const merged: Expr[] = [];
  for (const term of terms) {
    const test = asMembership(term);
    if (!test) {
      merged.push(term);
      continue;
    }
    const key = fingerprint(test.args[0]);
    const members = lists.get(key) ?? [];
    if (!lists.has(key)) merged.push({ kind: "in", args: test.args, members, type: BOOLEAN });
    lists.set(key, members);
    for (const member of test.members) members.push(member);
  }
  return merged;
}
