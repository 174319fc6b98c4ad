import { PairqlError } from "../core/errors.ts";
import type { Expr } from "../core/expr.ts";
import type { Steps } from "../core/steps.ts";
import type { NameTerm, Star, Term } from "../grammar/syntax.ts";
import type { Clause } from "./clause.ts";
import { bindName, bindTerm } from "./expressions.ts";
import { applyOperator, bareText } from "./operators.ts";
import { type Binding, belongsTo, type Scope, sameName, unknownColumn } from "./scope.ts";

export interface SelectedColumn {
  readonly name: string;
  readonly expr: Expr;
  readonly at: number;
}

/** The columns that a star stands for, after its EXCLUDE, REPLACE and RENAME. */
export function* expandStar(star: Star, clause: Clause): Steps<SelectedColumn[]> {
  const { at } = star;
  const bindings = coveredBy(star, clause);
  const mentioned = new Set<Binding>();
  const named = (term: Pick<NameTerm, "parts" | "at">): Binding[] => {
    const [qualifiers, name] = [term.parts.slice(0, -1), term.parts[term.parts.length - 1]];
    const found = bindings.filter(
      (binding) =>
        sameName(binding.name, name) && (qualifiers.length === 0 || isOfTable(binding, qualifiers, clause.scope)),
    );
    if (found.length === 0) throw unknownColumn(bindings, term);
    if (found.some((binding) => mentioned.has(binding)))
      throw new PairqlError("BIND", `The column "${name}" is named twice after this star`, { at: term.at });
    for (const binding of found) mentioned.add(binding);
    return found;
  };
  // The right side's half of a column that USING merged is hidden already.
  const isHidden = ({ parts }: NameTerm) =>
    clause.scope.some(
      (other) =>
        other.isMerged &&
        sameName(other.table, parts[0]) &&
        sameName(parts[1], other.name) &&
        !bindings.some(({ expr }) => expr === other.expr),
    );
  const excluded = new Set(star.exclude.filter((term) => !isHidden(term)).flatMap(named));
  const replaced = new Map<Binding, Pick<SelectedColumn, "name" | "expr">>();
  for (const { name, term } of star.replace) {
    const replacement = { name: name.text, expr: yield* bindTerm(term, clause) };
    for (const binding of named({ parts: [name.text], at: name.at })) replaced.set(binding, replacement);
  }
  const renamed = new Map(
    star.rename.flatMap(({ term, name }) => named(term).map((binding) => [binding, name.text] as const)),
  );
  return bindings
    .filter((binding) => !excluded.has(binding))
    .map((binding) => ({
      name: renamed.get(binding) ?? binding.name,
      expr: binding.expr,
      ...replaced.get(binding),
      at,
    }));
}

/** A column that USING merged belongs to the table whose value it shows. */
function isOfTable(binding: Binding, table: readonly string[], scope: Scope): boolean {
  return belongsTo(binding, table) || scope.some((other) => other.expr === binding.expr && belongsTo(other, table));
}

/** The columns of all tables, of one table, or the fields of a struct. */
function coveredBy({ parts, at }: Star, clause: Clause): Scope {
  const bindings = clause.scope.filter((binding) =>
    parts.length === 0 ? !binding.isMerged : belongsTo(binding, parts) || sameName(binding.table, parts.join(".")),
  );
  if (bindings.length > 0) return bindings;
  const isColumn =
    parts.length > 1 || clause.scope.some((binding) => parts.length > 0 && sameName(binding.name, parts[0]));
  const struct = isColumn ? bindName({ kind: "name", parts, at }, clause) : undefined;
  if (struct?.type.kind !== "STRUCT")
    throw new PairqlError("BIND", "This star names no table of FROM, and no struct", { at });
  return struct.type.fields.map(({ name }) => ({
    name,
    expr: applyOperator("struct_extract", [struct, bareText(name)], at, clause.env.functions),
  }));
}

/** The star of `* LIKE 'a%'`, `* NOT ILIKE …` or `* SIMILAR TO …`, which pick columns by their names. */
export function starFilteredBy(term: Term): Star | undefined {
  if (term.kind !== "operator") return undefined;
  const [subject] = term.args;
  if (term.name === "not") return starFilteredBy(subject);
  return subject?.kind === "star" && ["like", "ilike", "regexp_full_match"].includes(term.name) ? subject : undefined;
}
