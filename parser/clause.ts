import type { Expr } from "../core/expr.ts";
import type { Steps } from "../core/steps.ts";
import type { Query, Select, Term } from "../grammar/syntax.ts";
import type { Plan } from "../logical/plan.ts";
import { DeferredParts } from "./deferred.ts";
import type { Environment, View } from "./environment.ts";
import type { Scope } from "./scope.ts";

/** Where in a statement a query stands. */
export interface BindContext {
  readonly env: Environment;
  /** Queries and expressions hold each other. This is the way back up, so that the imports have no cycle. */
  readonly bindQuery: (query: Query, context: BindContext) => Steps<Plan>;
  /** How many queries of the statement are being bound, each for the one before it. */
  readonly open: { queries: number };
  /** The WITH queries in reach, by folded name. Each is bound at its first use. */
  readonly commonTables: ReadonlyMap<string, (at: number) => Steps<Plan>>;
  /** The views being expanded, to catch one that reads itself. */
  readonly openViews: readonly View[];
  /** The clause that holds this query, whose columns it may read. */
  readonly outer?: Clause;
}

/** What names mean in one clause, and where its aggregates, windows and subqueries are noted. */
export interface Clause extends BindContext {
  readonly scope: Scope;
  readonly deferred: DeferredParts;
  readonly windows?: Select["windows"];
  /** What a bare name means, given the column of that name if there is one. Where aliases are in reach. */
  readonly resolveAlias?: (name: string, column: Expr | undefined) => Expr | undefined;
  /** Those of the lambdas around an expression, by folded name. They hide all other names. */
  readonly lambdaParameters?: ReadonlyMap<string, Expr>;
  /** Where names mean something else within an aggregate. */
  readonly withinAggregates?: Clause;
}

export type Bind = (term: Term) => Steps<Expr>;

/** A clause that sees these columns, and no alias. */
export function clauseOver(
  scope: Scope,
  { env, bindQuery, open, commonTables, openViews, outer }: BindContext,
): Clause {
  return { env, bindQuery, open, commonTables, openViews, outer, scope, deferred: new DeferredParts() };
}

/** The context of a query that stands in the clause. */
export const inside = (clause: Clause): BindContext => ({ ...clause, outer: clause });
