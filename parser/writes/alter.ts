import { type Constraints, NO_CONSTRAINTS } from "../../core/constraints.ts";
import { PairqlError, unsupported } from "../../core/errors.ts";
import { cast, type Expr } from "../../core/expr.ts";
import type { TableSource } from "../../core/source.ts";
import type { Steps } from "../../core/steps.ts";
import { type Field, inZone } from "../../core/types.ts";
import type { Name, Statement } from "../../grammar/syntax.ts";
import { project } from "../../logical/builder.ts";
import { type BindContext, clauseOver } from "../clause.ts";
import { bindPerRow } from "../expressions.ts";
import { bindFields, bindType } from "../literals.ts";
import { provide } from "../plan-deferred.ts";
import { sameName } from "../scope.ts";
import { targetNamed } from "../search-path.ts";
import type { BoundAlteration } from "./bound.ts";
import { constrained } from "./constraints.ts";
import { bindChecks, bindDefault, columnNamed, targetTable } from "./target.ts";
import { newColumnsOf, scanAll, scopeOf } from "./update.ts";

type Alter = Extract<Statement, { kind: "alter" }>;
type Altered = Omit<NonNullable<BoundAlteration["altered"]>, "checks">;

export function* bindAlter(syntax: Alter, context: BindContext): Steps<BoundAlteration> {
  const { name, what, ifExists } = syntax;
  if (what === "view") throw unsupported("ALTER VIEW, other than with RENAME TO,", name.at);
  const isMissing = ifExists && !context.env.lookup(name);
  const table = isMissing ? undefined : yield* alter(syntax, targetTable(name, "ALTER TABLE of", context), context);
  const altered = table && {
    ...table,
    constraints: renewed(table.constraints),
    checks: bindChecks(table, context.env, name.at),
  };
  return { kind: "alter", name: targetNamed(name), altered };
}

/** What is worked out for a table's constraints depends on its columns too. */
const renewed = (constraints: Constraints) => (constraints === NO_CONSTRAINTS ? constraints : { ...constraints });

function* alter({ name, alteration }: Alter, table: TableSource, context: BindContext): Steps<Altered | undefined> {
  const { env } = context;
  const { constraints = NO_CONSTRAINTS } = table;
  const schema = table.schema.map(({ name, type }): Field => ({ name, type }));
  const positions = [...schema.keys()];
  const columns = newColumnsOf(table, context);
  const clause = clauseOver(scopeOf({ name }, columns), context);
  const computing = (exprs: readonly Expr[]) =>
    project(provide(scanAll(name.name, table, columns), exprs, clause.deferred), exprs);
  const find = ({ text }: Name) => schema.findIndex((field) => sameName(field.name, text));
  const isIn = (all: readonly { columns: readonly number[] }[], c: number) =>
    all.some(({ columns }) => columns.includes(c));
  const refusal = ({ text, at }: Name, fault: string) =>
    new PairqlError("BIND", `The column "${text}" ${fault}`, { at });

  switch (alteration.kind) {
    case "renameColumn": {
      const { column, to } = alteration;
      const c = columnNamed(schema, column);
      if (![c, -1].includes(find(to))) throw refusal(to, "already exists");
      if (isIn(constraints.checks, c)) throw unsupported("Renaming a column that a CHECK reads", column.at);
      return { schema: schema.with(c, { ...schema[c], name: to.text }), constraints, rows: positions };
    }
    case "addColumn": {
      const [{ name: column }] = alteration.definition;
      if (find(column) >= 0 && alteration.ifNotExists) return undefined;
      if (find(column) >= 0) throw refusal(column, "already exists");
      const wider = [...schema, ...bindFields(alteration.definition)];
      const added = {
        schema: wider,
        constraints: constrained({ schema: wider, constraints }, alteration.constraints, env),
      };
      return { ...added, rows: computing([...columns, bindDefault(added, schema.length, env, column.at)]) };
    }
    case "dropColumn": {
      const { column } = alteration;
      if (find(column) < 0 && alteration.ifExists) return undefined;
      const c = columnNamed(schema, column);
      if (schema.length === 1) throw refusal(column, "cannot be dropped: it is the table's only one");
      if (isIn([...constraints.keys, ...constraints.checks.filter(({ columns }) => columns.length > 1)], c))
        throw refusal(column, "cannot be dropped: a constraint depends on it");
      return {
        schema: schema.toSpliced(c, 1),
        constraints: withoutColumn(constraints, c),
        rows: positions.toSpliced(c, 1),
      };
    }
    case "setType": {
      const { column, using } = alteration;
      const [c, type] = [columnNamed(schema, column), bindType(alteration.type)];
      if (isIn([...constraints.keys, ...constraints.checks], c))
        throw refusal(column, "cannot change its type: a constraint depends on it");
      const value = using ? yield* bindPerRow(using, clause, "USING") : columns[c];
      const exprs = (columns as Expr[]).with(c, cast(value, inZone(type, env.functions.timeZone), column.at));
      return { schema: schema.with(c, { ...schema[c], type }), constraints, rows: computing(exprs) };
    }
    case "constrain": {
      const { constraint } = alteration;
      const fitsAllRows = constraint.kind === "default" || constraint.kind === "null";
      const rows = fitsAllRows ? positions : computing(columns);
      return { schema, constraints: constrained(table, [constraint], env), rows };
    }
  }
}

function withoutColumn(constraints: Constraints, dropped: number): Constraints {
  if (constraints === NO_CONSTRAINTS) return constraints;
  const { notNull, defaults, keys, checks } = constraints;
  const moved = (c: number) => (c > dropped ? c - 1 : c);
  return {
    notNull: notNull.filter((c) => c !== dropped).map(moved),
    defaults: new Map([...defaults].filter(([c]) => c !== dropped).map(([c, text]) => [moved(c), text])),
    keys: keys.map((key) => ({ ...key, columns: key.columns.map(moved) })),
    checks: checks
      .filter(({ columns }) => !columns.includes(dropped))
      .map((check) => ({ ...check, columns: check.columns.map(moved) })),
  };
}
