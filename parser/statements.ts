import type { Constraints } from "../core/constraints.ts";
import { PairqlError, unsupported } from "../core/errors.ts";
import { MAIN_SCHEMA, type QualifiedName } from "../core/qualified-name.ts";
import type { FileReference, Options } from "../core/source.ts";
import type { Steps } from "../core/steps.ts";
import { checkZoneName } from "../core/time-zone.ts";
import type { Field } from "../core/types.ts";
import type { ParsedStatement } from "../grammar/parse.ts";
import type { OnConflict, TableName } from "../grammar/syntax.ts";
import type { Plan } from "../logical/plan.ts";
import { textTable } from "./describe.ts";
import type { Environment, View } from "./environment.ts";
import { bindFileReference, bindOption, bindOptions, isFileReader } from "./files.ts";
import { renamed } from "./from.ts";
import { bindFields, storedField } from "./literals.ts";
import { bindQuery, topLevel, withCommonTables } from "./query.ts";
import { schemaNamed, targetNamed } from "./search-path.ts";
import type { BoundAlteration, BoundWrite } from "./writes/bound.ts";
import { bindInsert } from "./writes/insert.ts";
import { writeBinders } from "./writes/load.ts";

export type BoundStatement =
  | { readonly kind: "query"; readonly plan: Plan }
  | { readonly kind: "explain"; readonly plan: Plan; readonly analyze?: boolean }
  | {
      readonly kind: "createTable";
      readonly name: QualifiedName;
      readonly schema: readonly Field[];
      readonly constraints?: Constraints;
      readonly plan?: Plan;
      readonly onConflict: OnConflict;
    }
  | { readonly kind: "createView"; readonly name: QualifiedName; readonly view: View; readonly onConflict: OnConflict }
  | BoundWrite
  | BoundAlteration
  | {
      readonly kind: "rename";
      readonly what: "table" | "view";
      readonly name: QualifiedName;
      readonly to: string;
      readonly ifExists: boolean;
    }
  | { readonly kind: "export" | "import"; readonly folder: string }
  | { readonly kind: "begin" | "commit" | "rollback" }
  | { readonly kind: "drop"; readonly what: "table" | "view"; readonly name: QualifiedName; readonly ifExists: boolean }
  | { readonly kind: "setTimeZone"; readonly zone?: string }
  | { readonly kind: "createSchema"; readonly name: string; readonly onConflict: OnConflict }
  | { readonly kind: "dropSchema"; readonly name: string; readonly ifExists: boolean; readonly cascades: boolean }
  | { readonly kind: "copy"; readonly plan: Plan; readonly path: string; readonly options: Options };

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
      if (!("kind" in definition)) {
        const [schema, declared = []] = [bindFields(definition), syntax.constraints];
        if (schema.length === 0) throw new PairqlError("BIND", "A table needs a column", { at: syntax.name.at });
        const constraints = declared.length > 0 ? writeBinders().constrained({ schema }, declared, env) : undefined;
        return { ...table, schema, constraints };
      }
      const plan = renamed(yield* bindQuery(definition, context), syntax.columns);
      return { ...table, plan, schema: plan.columns.map(storedField) };
    }
    case "createView": {
      if (parameters.length > 0) throw unsupported("A parameter in a view", parameters[0].at);
      const { query, sql, columns, onConflict } = syntax;
      const name = targetNamed(syntax.name);
      const view: View = { kind: "view", schema: name.schema, tables, query, sql, columns };
      renamed(yield* bindQuery(query, { ...context, openViews: [view] }), columns);
      return { kind: "createView", name, view, onConflict };
    }
    case "insert":
      return yield* bindInsert(syntax, withCommonTables(syntax.with ?? [], context));
    case "update":
    case "delete":
      return yield* writeBinders().bindUpdateOrDelete(syntax, withCommonTables(syntax.with ?? [], context));
    case "alter":
      return yield* writeBinders().bindAlter(syntax, context);
    case "rename":
      return { ...syntax, name: targetNamed(syntax.name), to: syntax.to.text };
    case "export":
    case "import": {
      const folder = bindOption(syntax.path, context);
      if (typeof folder !== "string")
        throw new PairqlError("TYPE", "A folder is named by text", { at: syntax.path.at });
      for (const [name, value] of bindOptions(syntax.options, context))
        if (name !== "format" || String(value).toLowerCase() !== "parquet")
          throw unsupported("An option of EXPORT DATABASE other than FORMAT parquet", syntax.options[0].term.at);
      return { kind: syntax.kind, folder };
    }
    case "begin":
    case "commit":
    case "rollback":
      return syntax;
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
