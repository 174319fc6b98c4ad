/** EXPORT DATABASE and IMPORT DATABASE, as other statements. docs/tables.md describes the folder, which is DuckDB's. */
import { type Constraints, keyKind, NO_CONSTRAINTS } from "../core/constraints.ts";
import { PairqlError, unsupported } from "../core/errors.ts";
import { isMain, type QualifiedName, relationKey } from "../core/qualified-name.ts";
import { type Field, type SqlType, typeName } from "../core/types.ts";
import { readExport, writeExport } from "../io/files/export-folder.ts";
import type { FileAccess } from "../io/source/access.ts";
import {
  type BoundStatement,
  candidatesFor,
  type ParsedStatement,
  parseScript,
  targetNamed,
  type View,
} from "../parser/index.ts";
import { storedField } from "../parser/literals.ts";
import { MemoryTable } from "../runtime/storage/memory-table.ts";
import { namesReadBy, selectAllFrom } from "./bind.ts";
import type { Catalog } from "./catalog.ts";
import type { Engine } from "./engine.ts";
import { execute, type Runnable } from "./statements.ts";

const FORMAT_VERSION = 1;
const HEADING = "-- pairql export, version";

const quoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;
const text = (value: string): string => `'${value.replaceAll("'", "''")}'`;
const pathOf = ({ schema, name }: QualifiedName): string =>
  (isMain(schema) ? [name] : [schema, name]).map(quoted).join(".");

/** Parquet holds neither an interval's microseconds nor a 39th digit, so `inFile` makes those text. */
function typeSql(type: SqlType, inFile: boolean): string {
  if (type.kind === "LIST") return `${typeSql(type.item, inFile)}[]`;
  if (type.kind === "STRUCT")
    return `STRUCT(${type.fields.map((field) => `${quoted(field.name)} ${typeSql(field.type, inFile)}`).join(", ")})`;
  return inFile && (type.kind === "INTERVAL" || type.kind === "HUGEINT") ? "VARCHAR" : typeName(type);
}

function createTable(
  name: QualifiedName,
  schema: readonly Field[],
  { notNull, defaults, keys, checks }: Constraints,
): string {
  const elements = [
    ...schema.map(({ name, type }, c) => {
      const fallback = defaults.has(c) ? ` DEFAULT (${defaults.get(c)})` : "";
      return `${quoted(name)} ${typeSql(type, false)}${fallback}${notNull.includes(c) ? " NOT NULL" : ""}`;
    }),
    ...keys.map((key) => `${keyKind(key)} (${key.columns.map((c) => quoted(schema[c].name)).join(", ")})`),
    ...checks.map((check) => `CHECK (${check.text})`),
  ];
  return `CREATE TABLE ${pathOf(name)} (${elements.join(", ")})`;
}

function createView(name: QualifiedName, { columns, sql }: View): string {
  const names = columns.length > 0 ? ` (${columns.map((column) => quoted(column.text)).join(", ")})` : "";
  return `CREATE VIEW ${pathOf(name)}${names} AS ${sql}`;
}

/** Each view after all that it reads. */
function inOrderOfUse(catalog: Catalog): QualifiedName[] {
  const reach = (name: QualifiedName) => new Set(namesReadBy(catalog, selectAllFrom(name)).map(relationKey)).size;
  return catalog.relations
    .map((name) => ({ name, reach: reach(name) }))
    .sort((a, b) => a.reach - b.reach)
    .map(({ name }) => name);
}

/** `catalog` is one snapshot, which `bind` resolves names in. */
export function exportDatabase(
  engine: Engine,
  catalog: Catalog,
  folder: string,
  bind: (statement: ParsedStatement) => Promise<BoundStatement>,
  signal: AbortSignal,
): Promise<void> {
  if (engine.cluster) throw unsupported("EXPORT DATABASE on Spark (COPY each table)");
  return writeExport(folder, engine.settings.fileAccess, async (nextPath) => {
    const definitions = catalog.schemas
      .filter((schema) => !isMain(schema))
      .map((schema) => `CREATE SCHEMA ${quoted(schema)}`);
    const loads: string[] = [];
    for (const name of inOrderOfUse(catalog)) {
      // A view is bound too: one that no longer works could not be imported.
      const { plan } = (await bind(selectAllFrom(name))) as Extract<BoundStatement, { kind: "query" }>;
      const relation = catalog.get(name);
      if (relation && "kind" in relation) {
        definitions.push(createView(name, relation));
        continue;
      }
      const [schema, path] = [plan.columns.map(storedField), nextPath()];
      const values = schema.map((field, c) => `c${c}::${typeSql(field.type, true)} AS ${quoted(field.name)}`);
      const rows = `SELECT ${values} FROM ${pathOf(name)} t(${schema.map((_, c) => `c${c}`)})`;
      const [copy] = parseScript(`COPY (${rows}) TO ${text(path)} (FORMAT parquet)`);
      await execute(engine, (await bind(copy)) as Runnable, signal);
      definitions.push(
        createTable(name, schema, relation instanceof MemoryTable ? relation.constraints : NO_CONSTRAINTS),
      );
      loads.push(`COPY ${pathOf(name)} FROM ${text(fileNameOf(path))} (FORMAT 'parquet')`);
    }
    const script = (statements: readonly string[]) => statements.map((statement) => `${statement};\n`).join("");
    return { schema: `${HEADING} ${FORMAT_VERSION}\n${script(definitions)}`, load: script(loads) };
  });
}

const fileNameOf = (path: string): string => path.replace(/^.*[/\\]/s, "");

const LOAD = /[\s;]*COPY ((?:"[^"]*"|[^\s"';])+) FROM '((?:[^']|'')*)' \(((?:'[^']*'|[^';])*)\);/giy;

/** The statements that bring an export back. Its scripts may define tables and load them from the folder, and no more. */
export async function importScript(folder: string, access: FileAccess): Promise<string> {
  const { schema, load } = await readExport(folder, access);
  const refusal = (reason: string) => new PairqlError("IO", `Cannot import "${folder}": ${reason}`);
  if (schema.startsWith(HEADING) && Number.parseInt(schema.slice(HEADING.length), 10) > FORMAT_VERSION)
    throw refusal("a later release of pairql wrote it");
  const defines = ({ syntax }: ParsedStatement) =>
    ["createSchema", "createView", "createTable"].includes(syntax.kind) &&
    "onConflict" in syntax &&
    syntax.onConflict === "error";
  const definitions = parseScript(schema);
  if (!definitions.every(defines)) throw refusal("its schema.sql does more than create schemas, tables and views");
  if (load.replace(LOAD, "").replace(/[\s;]/g, "") !== "") throw refusal("its load.sql does more than load tables");
  const inserts = Array.from(load.matchAll(LOAD), ([, table, path, options]) => {
    if (!/\bFORMAT '?parquet\b/i.test(options))
      throw unsupported("An export that is not in Parquet (have DuckDB write it with FORMAT parquet)");
    const file = text(`${folder}/${fileNameOf(path.replaceAll("''", "'"))}`);
    return `INSERT INTO ${table} FROM read_parquet(${file}, binary_as_string = false, hive_partitioning = false)`;
  });
  const textOf = (statement: ParsedStatement) =>
    schema.slice(statement.at, definitions[definitions.indexOf(statement) + 1]?.at);
  return [...withViewsLast(definitions).map(textOf), ...inserts].join("\n;");
}

/** DuckDB may write a view before one that it reads. */
function withViewsLast(definitions: readonly ParsedStatement[]): ParsedStatement[] {
  const viewKey = ({ syntax }: ParsedStatement) =>
    syntax.kind === "createView" && relationKey(targetNamed(syntax.name));
  const reads = ({ syntax, tables }: ParsedStatement, other: ParsedStatement): boolean => {
    const home = syntax.kind === "createView" ? targetNamed(syntax.name).schema : undefined;
    return tables.some((table) =>
      candidatesFor({ ...table, home }).some((name) => relationKey(name) === viewKey(other)),
    );
  };
  const ordered = definitions.filter((statement) => !viewKey(statement));
  for (const views = definitions.filter(viewKey); views.length > 0; ) {
    const ready = views.findIndex((view) => !views.some((other) => other !== view && reads(view, other)));
    ordered.push(...views.splice(Math.max(0, ready), 1));
  }
  return ordered;
}
