import type { Literal } from "../core/expr.ts";
import type { FunctionRegistry } from "../core/functions.ts";
import type { QualifiedName } from "../core/qualified-name.ts";
import type { TableSource } from "../core/source.ts";
import type { Name, Query, TableName } from "../grammar/syntax.ts";
import type { Plan } from "../logical/plan.ts";

/** A query that is bound afresh at each use. */
export interface View {
  readonly kind: "view";
  /** Where it looks first for a name without a schema. */
  readonly schema: string;
  readonly tables: readonly TableName[];
  readonly query: Query;
  readonly sql: string;
  readonly columns: readonly Name[];
}

/** What a statement's names may refer to. */
export interface Environment {
  readonly functions: FunctionRegistry;
  readonly parameters: ReadonlyMap<string, Literal>;
  readonly startedAt: Date;
  /** The tables and views of one schema, which must exist, or of all. */
  relationsIn(schema?: string): readonly QualifiedName[];
  /** The table or view that a name means, if it is no file. */
  resolve(table: TableName): QualifiedName | undefined;
  /** Runs a query whose one column is text, for a PIVOT whose columns depend on the data. It may throw `NotLoaded`. */
  run(plan: Plan): readonly string[];
  lookup(table: TableName): TableSource | View | undefined;
}
