import type { Literal } from "../core/expr.ts";
import type { FunctionRegistry } from "../core/functions.ts";
import type { TableSource } from "../core/source.ts";
import type { Name, Query, TableName } from "../grammar/syntax.ts";

/** A query that is bound afresh at each use. */
export interface View {
  readonly kind: "view";
  readonly tables: readonly TableName[];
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
