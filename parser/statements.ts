import { PairqlError, unsupported } from "../core/errors.ts";
import { cast, type Expr, literal } from "../core/expr.ts";
import { uniqueNames } from "../core/names.ts";
import { type Field, INTEGER } from "../core/types.ts";
import type { ParsedStatement } from "../grammar/parse.ts";
import type { OnConflict, Statement } from "../grammar/syntax.ts";
import { Binder, type Environment, type View } from "./binder.ts";
import { renamed, unknownTable } from "./from.ts";
import { bindType } from "./literals.ts";
import type { Plan } from "./plan.ts";
import { bindQuery, bindValues } from "./query.ts";
import { sameName } from "./scope.ts";

export type BoundStatement =
  | { readonly kind: "query"; readonly plan: Plan }
  | { readonly kind: "explain"; readonly plan: Plan }
  | {
      readonly kind: "createTable";
      readonly name: string;
      readonly schema: readonly Field[];
      readonly plan?: Plan;
      readonly onConflict: OnConflict;
    }
  | { readonly kind: "createView"; readonly name: string; readonly view: View; readonly onConflict: OnConflict }
  | { readonly kind: "insert"; readonly name: string; readonly plan: Plan }
  | { readonly kind: "drop"; readonly what: "table" | "view"; readonly name: string; readonly ifExists: boolean };

export function bindStatement({ syntax, tables, parameters }: ParsedStatement, env: Environment): BoundStatement {
  const binder = new Binder(env);
  switch (syntax.kind) {
    case "query":
    case "explain":
      return { kind: syntax.kind, plan: bindQuery(syntax.query, binder) };
    case "createTable": {
      const plan = syntax.query && renamed(bindQuery(syntax.query, binder), [], binder);
      const schema =
        plan?.columns.map(({ name, type }) => ({ name, type: type.kind === "NULL" ? INTEGER : type })) ??
        syntax.columns.map(({ name, type }) => ({ name: name.text, type: bindType(type) }));
      const repeated = uniqueNames(schema.map((field) => field.name)).findIndex((name, i) => name !== schema[i].name);
      if (repeated >= 0) throw new PairqlError("BIND", `The column "${schema[repeated].name}" is declared twice`);
      return { kind: "createTable", name: syntax.name.text, schema, plan, onConflict: syntax.onConflict };
    }
    case "createView":
      if (parameters.length > 0) throw unsupported("A parameter in a view", parameters[0].at);
      renamed(bindQuery(syntax.query, binder), syntax.columns, binder);
      return {
        kind: "createView",
        name: syntax.name.text,
        view: { kind: "view", tables, query: syntax.query, columns: syntax.columns },
        onConflict: syntax.onConflict,
      };
    case "insert":
      return { kind: "insert", name: syntax.name.text, plan: bindInsert(syntax, binder) };
    case "drop":
      return { ...syntax, name: syntax.name.text };
  }
}

function bindInsert({ name, columns: named, query }: Extract<Statement, { kind: "insert" }>, binder: Binder): Plan {
  const table = binder.env.lookup(name.text);
  if (!table) throw unknownTable(name.text, name.at, binder);
  if ("kind" in table) throw unsupported("INSERT into a view", name.at);
  const { schema } = table;
  const sources = schema.map((field, c) =>
    named.length > 0 ? named.findIndex(({ text }) => sameName(field.name, text)) : c,
  );
  const stray = named.find((_, i) => !sources.includes(i));
  if (stray)
    throw new PairqlError("BIND", `The column "${stray.text}" is not in the table, or is named twice`, {
      at: stray.at,
    });
  const arrange = (row: readonly Expr[]): Expr[] => {
    if (row.length !== (named.length || schema.length))
      throw new PairqlError("BIND", `${row.length} values are given for ${named.length || schema.length} columns`, {
        at: name.at,
      });
    return schema.map(({ type }, c) => (sources[c] < 0 ? literal(null, type) : cast(row[sources[c]], type, name.at)));
  };
  // Each value is cast straight to its column's type, not first to a type common to the rows.
  if (query.body.kind === "values" && !query.limit && !query.offset && query.orderBy.length === 0) {
    return {
      kind: "values",
      rows: bindValues(query.body, binder).map(arrange),
      columns: schema.map((field) => binder.column(field.name, field.type)),
    };
  }
  const input = bindQuery(query, binder);
  return binder.project(
    input,
    arrange(input.columns),
    schema.map((field) => field.name),
  );
}
