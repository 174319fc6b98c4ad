import type { Literal } from "../core/expr.ts";
import type { FunctionRegistry } from "../core/functions.ts";
import type { TableSource } from "../core/source.ts";
import type { Steps } from "../core/steps.ts";
import type { Name, Query, TableName } from "../grammar/syntax.ts";
import type { Plan } from "../logical/plan.ts";
import type { Clause } from "./clause.ts";

/** A query that is bound afresh at each use. */
export interface View {
  readonly kind: "view";
  readonly tables: readonly TableName[];
  readonly calls: readonly string[];
  readonly query: Query;
  readonly columns: readonly Name[];
}

/** What a statement's names may refer to. */
export interface Environment {
  readonly functions: FunctionRegistry;
  readonly parameters: ReadonlyMap<string, Literal>;
  readonly tableNames: readonly string[];
  readonly startedAt: Date;
  lookup(table: TableName): TableSource | View | undefined;
}

/** Where in a statement a query stands. */
export interface Surroundings {
  readonly env: Environment;
  /** Queries and expressions hold each other. This is the way back up, so that the imports have no cycle. */
  readonly bindQuery: (query: Query, around: Surroundings) => Steps<Plan>;
  /** How many queries of the statement are being bound, each for the one before it. */
  readonly open: { queries: number };
  /** The WITH queries in reach, by folded name. Each is bound at its first use. */
  readonly commonTables: ReadonlyMap<string, (at: number) => Steps<Plan>>;
  /** The views being expanded, to catch one that reads itself. */
  readonly openViews: readonly View[];
  /** The clause that holds this query, whose columns it may read. */
  readonly outer?: Clause;
}
