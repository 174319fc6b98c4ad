import { PairqlError } from "../core/errors.ts";
import { type Expr, isVolatile } from "../core/expr.ts";
import { foldCase } from "../core/names.ts";
import { isPauseDue, type Steps } from "../core/steps.ts";
import type { SelectItem, Term } from "../grammar/syntax.ts";
import type { Clause } from "./clause.ts";
import { defaultName } from "./default-name.ts";
import { bindTerm, termStart } from "./expressions.ts";
import { sameName } from "./scope.ts";
import { expandStar, type SelectedColumn } from "./star.ts";

/** A SELECT's columns, and the ways in which its clauses refer to them. */
export class SelectList {
  readonly outputs: SelectedColumn[] = [];
  /** The clause in which a name is a column of FROM, or else an alias. */
  readonly clause: Clause;
  private readonly aliases = new Map<string, Expr>();

  constructor(from: Clause) {
    this.clause = { ...from, resolveAlias: (name, column) => column ?? this.repeated(name) };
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

  /** An alias in an expression stands for a copy of its own expression. */
  repeated(name: string): Expr | undefined {
    const expr = this.aliased(name);
    if (!expr || !isVolatile(expr)) return expr;
    throw new PairqlError("BIND", `The value of "${name}" would be drawn again here. Compute it in a subquery`);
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
    const name = term.kind === "name" && term.parts.length === 1 && !("resolved" in term) ? term.parts[0] : undefined;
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
