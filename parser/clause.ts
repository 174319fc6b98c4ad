import type { Expr } from "../core/expr.ts";
import type { Steps } from "../core/steps.ts";
import type { Select, Term } from "../grammar/syntax.ts";
import { DeferredParts } from "./deferred.ts";
import type { Surroundings } from "./environment.ts";
import type { Scope } from "./scope.ts";

/** What names mean in one clause, and where its aggregates, windows and subqueries are noted. */
export interface Clause extends Surroundings {
  readonly scope: Scope;
  readonly deferred: DeferredParts;
  readonly windows?: Select["windows"];
  /** What a bare name means, given the column of that name if there is one. Where aliases are in reach. */
  readonly resolveAlias?: (name: string, column: Expr | undefined) => Expr | undefined;
  /** Where names mean something else within an aggregate. */
  readonly withinAggregates?: Clause;
}

export type Bind = (term: Term) => Steps<Expr>;

/** A clause that sees these columns, and no alias. */
export function clauseOver(
  scope: Scope,
  { env, bindQuery, open, commonTables, openViews, outer }: Surroundings,
): Clause {
  return { env, bindQuery, open, commonTables, openViews, outer, scope, deferred: new DeferredParts() };
}

/** The surroundings of a query that stands in the clause. */
export const inside = (clause: Clause): Surroundings => ({ ...clause, outer: clause });
