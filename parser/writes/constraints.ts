import { type Constraints, NO_CONSTRAINTS } from "../../core/constraints.ts";
import { PairqlError } from "../../core/errors.ts";
import { columnsIn } from "../../core/expr.ts";
import { type Field, isNested, typeName } from "../../core/types.ts";
import type { ConstraintSyntax } from "../../grammar/syntax.ts";
import type { Environment } from "../environment.ts";
import { firstRepeat } from "../scope.ts";
import { bindCheck, bindDefault, columnNamed, type DeclaredTable } from "./target.ts";

/** The table's constraints, and these. */
export function constrained(table: DeclaredTable, added: readonly ConstraintSyntax[], env: Environment): Constraints {
  const { schema, constraints = NO_CONSTRAINTS } = table;
  return added.reduce((before, syntax) => withConstraint(schema, before, syntax, env), constraints);
}

function withConstraint(
  schema: readonly Field[],
  before: Constraints,
  syntax: ConstraintSyntax,
  env: Environment,
): Constraints {
  const { at } = syntax;
  const notNullWith = (columns: readonly number[]) => [...new Set([...before.notNull, ...columns])];
  switch (syntax.kind) {
    case "notNull":
      return { ...before, notNull: notNullWith([columnNamed(schema, syntax.column)]) };
    case "null": {
      const position = columnNamed(schema, syntax.column);
      if (before.keys.some(({ isPrimary, columns }) => isPrimary && columns.includes(position)))
        throw new PairqlError("BIND", "A column of the PRIMARY KEY cannot hold NULL", { at });
      return { ...before, notNull: before.notNull.filter((c) => c !== position) };
    }
    case "default": {
      const [position, defaults] = [columnNamed(schema, syntax.column), new Map(before.defaults)];
      if (syntax.text === undefined) defaults.delete(position);
      else defaults.set(position, syntax.text);
      const constraints = { ...before, defaults };
      // This finds its faults now, and loads the functions that `append` cannot wait for.
      bindDefault({ schema, constraints }, position, env, at);
      return constraints;
    }
    case "check": {
      const { text, condition } = bindCheck({ schema, constraints: before }, syntax.text, env, at);
      return { ...before, checks: [...before.checks, { text, columns: columnsIn([condition]).map(({ id }) => id) }] };
    }
    case "primaryKey":
    case "unique": {
      const isPrimary = syntax.kind === "primaryKey";
      if (isPrimary && before.keys.some((key) => key.isPrimary))
        throw new PairqlError("BIND", "A table can have only one PRIMARY KEY", { at });
      const repeated = firstRepeat(syntax.columns);
      if (repeated) throw new PairqlError("BIND", `The key names "${repeated.text}" twice`, { at: repeated.at });
      const columns = syntax.columns.map((column) => columnNamed(schema, column));
      const unfit = columns.map((c) => schema[c].type).find((type) => isNested(type) || type.kind === "INTERVAL");
      if (unfit) throw new PairqlError("TYPE", `A key cannot be of the type ${typeName(unfit)}`, { at });
      const keys = [...before.keys, { columns, isPrimary }];
      return { ...before, keys, notNull: notNullWith(isPrimary ? columns : []) };
    }
  }
}
