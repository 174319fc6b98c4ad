import { PairqlError } from "../core/errors.ts";
import type { Expr } from "../core/expr.ts";
import { foldCase } from "../core/names.ts";
import { isPauseDue, type Steps } from "../core/steps.ts";
import type { NameTerm, SelectItem, Star, Term } from "../grammar/syntax.ts";
import type { Clause } from "./clause.ts";
import { defaultName } from "./default-name.ts";
import { bindName, bindTerm, termStart } from "./expressions.ts";
import { applyOperator, bareText } from "./operators.ts";
import { type Binding, belongsTo, type Scope, sameName, unknownColumn } from "./scope.ts";

interface SelectedColumn {
  readonly name: string;
  readonly expr: Expr;
  readonly at: number;
}

/** A SELECT's columns, and the ways in which its clauses refer to them. */
export class SelectList {
  readonly outputs: SelectedColumn[] = [];
  /** The clause in which a name is a column of FROM, or else an alias. */
  readonly clause: Clause;
  private readonly aliases = new Map<string, Expr>();

  constructor(from: Clause) {
    this.clause = { ...from, resolveAlias: (name, column) => column ?? this.aliased(name) };
  }

  *add(items: readonly SelectItem[]): Steps<void> {
    for (const { term, alias } of items) {
      if (isPauseDue()) yield;
      if (term.kind === "star") {
        for (const output of yield* expandStar(term, this.clause)) this.outputs.push(output);
        continue;
      }
      const expr = yield* bindTerm(term, this.clause);
      this.outputs.push({ name: alias ?? defaultName(term), expr, at: termStart(term) });
      if (alias !== undefined) this.aliases.set(foldCase(alias), expr);
    }
  }

  aliased(name: string): Expr | undefined {
    return this.aliases.get(foldCase(name));
  }

  /** The output that a whole number stands for. */
  atPosition(term: Term): Expr | undefined {
    if (term.kind !== "number" || !/^-?\d+$/.test(term.text)) return undefined;
    const output = this.outputs[Number(term.text) - 1];
    if (!output) throw new PairqlError("BIND", `A position must be from 1 to ${this.outputs.length}`, { at: term.at });
    return output.expr;
  }

  /** A key of ORDER BY or DISTINCT ON, where a bare name is an output before it is a column of FROM. */
  *bindKey(term: Term): Steps<Expr> {
    const name = term.kind === "name" && term.parts.length === 1 ? term.parts[0] : undefined;
    const named =
      name === undefined
        ? undefined
        : (this.aliased(name) ?? this.outputs.find((output) => sameName(output.name, name))?.expr);
    const output = named ?? this.atPosition(term);
    if (!output && (term.kind === "string" || term.kind === "number"))
      throw new PairqlError("BIND", "A constant orders nothing. Write a name in double quotes", { at: term.at });
    return output ?? (yield* bindTerm(term, this.clause));
  }
}

function* expandStar(star: Star, clause: Clause): Steps<SelectedColumn[]> {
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
