import { PairqlError, unsupported } from "../core/errors.ts";
import { cast, type Expr, literal } from "../core/expr.ts";
import { MAIN_SCHEMA, type QualifiedName } from "../core/qualified-name.ts";
import type { FileReference, Options } from "../core/source.ts";
import type { Steps } from "../core/steps.ts";
import { checkZoneName } from "../core/time-zone.ts";
import { type Field, fieldsInZone } from "../core/types.ts";
import type { ParsedStatement } from "../grammar/parse.ts";
import type { OnConflict, Statement, TableName } from "../grammar/syntax.ts";
import { project } from "../logical/builder.ts";
import type { Plan } from "../logical/plan.ts";
import type { BindContext } from "./clause.ts";
import type { Environment, View } from "./environment.ts";
import { bindFileReference, bindOption, bindOptions, isFileReader } from "./files.ts";
import { renamed, unknownTable } from "./from.ts";
import { bindFields, storedField } from "./literals.ts";
import { bindQuery, textTable } from "./query.ts";
import { sameName } from "./scope.ts";
import { schemaNamed, targetNamed } from "./search-path.ts";
import { bindValues } from "./values.ts";

export type BoundStatement =
  | { readonly kind: "query"; readonly plan: Plan }
  | { readonly kind: "explain"; readonly plan: Plan; readonly analyze?: boolean }
  | {
      readonly kind: "createTable";
      readonly name: QualifiedName;
      readonly schema: readonly Field[];
      readonly plan?: Plan;
      readonly onConflict: OnConflict;
    }
  | { readonly kind: "createView"; readonly name: QualifiedName; readonly view: View; readonly onConflict: OnConflict }
  | { readonly kind: "insert"; readonly name: QualifiedName; readonly plan: Plan }
  | { readonly kind: "drop"; readonly what: "table" | "view"; readonly name: QualifiedName; readonly ifExists: boolean }
  | { readonly kind: "setTimeZone"; readonly zone?: string }
  | { readonly kind: "createSchema"; readonly name: string; readonly onConflict: OnConflict }
  | { readonly kind: "dropSchema"; readonly name: string; readonly ifExists: boolean; readonly cascades: boolean }
  | { readonly kind: "copy"; readonly plan: Plan; readonly path: string; readonly options: Options };

const topLevel = (env: Environment): BindContext => ({
  env,
  bindQuery,
  open: { queries: 0 },
  commonTables: new Map(),
  openViews: [],
});

/** The files that a call of read_csv or its like names, which must be opened before the statement is bound. */
export function filesReadBy(table: TableName, env: Environment): FileReference | undefined {
  return table.args && isFileReader(table.name) ? bindFileReference(table, topLevel(env)) : undefined;
}

export function* bindStatement(
  { syntax, tables, parameters }: ParsedStatement,
  env: Environment,
): Steps<BoundStatement> {
  const context = topLevel(env);
  switch (syntax.kind) {
    case "query":
      return { kind: "query", plan: yield* bindQuery(syntax.query, context) };
    case "explain":
      return { kind: "explain", plan: yield* bindQuery(syntax.query, context), analyze: syntax.analyze };
    case "setTimeZone": {
      if (!syntax.zone) return { kind: "setTimeZone" };
      const name = bindOption(syntax.zone, context);
      if (typeof name === "string") return { kind: "setTimeZone", zone: checkZoneName(name, "BIND") };
      throw new PairqlError("TYPE", "A time zone is named by text, as in 'Europe/Berlin'", { at: syntax.zone.at });
    }
    case "showTables": {
      const names = env.relationsIn(syntax.schema ? schemaNamed(syntax.schema) : MAIN_SCHEMA).map(({ name }) => name);
      return {
        kind: "query",
        plan: textTable(
          ["name"],
          names.sort().map((name) => [name]),
        ),
      };
    }
    case "createTable": {
      const { definition, onConflict } = syntax;
      const table = { kind: "createTable", name: targetNamed(syntax.name), onConflict } as const;
      if (!("kind" in definition)) return { ...table, schema: bindFields(definition) };
      const plan = renamed(yield* bindQuery(definition, context), syntax.columns);
      return { ...table, plan, schema: plan.columns.map(storedField) };
    }
    case "createView": {
      if (parameters.length > 0) throw unsupported("A parameter in a view", parameters[0].at);
      const { query, columns, onConflict } = syntax;
      const name = targetNamed(syntax.name);
      const view: View = { kind: "view", schema: name.schema, tables, query, columns };
      renamed(yield* bindQuery(query, { ...context, openViews: [view] }), columns);
      return { kind: "createView", name, view, onConflict };
    }
    case "insert":
      return { kind: "insert", name: targetNamed(syntax.name), plan: yield* bindInsert(syntax, context) };
    case "drop":
      return { ...syntax, name: targetNamed(syntax.name) };
    case "createSchema":
    case "dropSchema":
      return { ...syntax, name: schemaNamed(syntax.name) };
    case "copy": {
      const path = bindOption(syntax.path, context);
      if (typeof path !== "string") throw new PairqlError("TYPE", "COPY takes a path as text", { at: syntax.path.at });
      return {
        kind: "copy",
        plan: renamed(yield* bindQuery(syntax.query, context), []),
        path,
        options: bindOptions(syntax.options, context),
      };
    }
  }
}

function* bindInsert(
  { name, columns: named, query }: Extract<Statement, { kind: "insert" }>,
  context: BindContext,
): Steps<Plan> {
  const { at } = name;
  const table = context.env.lookup(name);
  if (!table) throw unknownTable(name, context);
  if ("kind" in table) throw unsupported("INSERT into a view", at);
  const schema = fieldsInZone(table.schema, context.env.functions.timeZone);
  const sources = schema.map((field, c) =>
    named.length > 0 ? named.findIndex((name) => sameName(field.name, name.text)) : c,
  );
  const stray = named.find((_, i) => !sources.includes(i));
  if (stray)
    throw new PairqlError("BIND", `The column "${stray.text}" is not in the table, or is named twice`, {
      at: stray.at,
    });
  const expected = named.length || schema.length;
  const arrange = (row: readonly Expr[]): Expr[] => {
    if (row.length !== expected)
      throw new PairqlError("BIND", `${row.length} values are given for ${expected} columns`, { at });
    return schema.map(({ type }, c) => (sources[c] < 0 ? literal(null, type) : cast(row[sources[c]], type, at)));
  };
  // Each value is cast straight to its column's type, not first to a type common to the rows.
  if (query.body.kind === "values" && !(query.with || query.orderBy || query.limit || query.offset))
    return yield* bindValues(query.body, context, arrange);
  const input = yield* bindQuery(query, context);
  return project(input, arrange(input.columns));
}
