import type { Column, Expr, Literal } from "../core/expr.ts";
import type { FunctionRegistry } from "../core/functions.ts";
import type { TableSource } from "../core/source.ts";
import type { SqlType } from "../core/types.ts";
import type { Name, Query, TableName } from "../grammar/syntax.ts";
import type { Plan } from "./plan.ts";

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
  lookup(name: string, reader?: TableName["reader"]): TableSource | View | undefined;
}

/** The state of binding one statement. */
export class Binder {
  readonly env: Environment;
  /** The views being expanded, to catch one that reads itself. */
  readonly openViews = new Set<View>();
  /** By column id: why a file's column has the type that it has. */
  readonly typeHints = new Map<number, string>();
  private columnCount = 0;

  constructor(env: Environment) {
    this.env = env;
  }

  column(name: string, type: SqlType, typeHint?: string): Column {
    if (typeHint) this.typeHints.set(this.columnCount, typeHint);
    return { kind: "column", id: this.columnCount++, name, type };
  }

  project(input: Plan, exprs: readonly Expr[], names: readonly string[]): Plan {
    return { kind: "project", input, exprs, columns: exprs.map((expr, i) => this.column(names[i], expr.type)) };
  }
}
