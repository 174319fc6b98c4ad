/** Opens what a statement reads, so that resolving its names and types need not wait. */

import { blame } from "../core/errors.ts";
import type { Literal } from "../core/expr.ts";
import { NotLoaded } from "../core/functions.ts";
import { foldCase } from "../core/names.ts";
import { INFORMATION_SCHEMA, type QualifiedName, relationKey, schemaIn } from "../core/qualified-name.ts";
import type { FileReference } from "../core/source.ts";
import { runToEnd, runYielding } from "../core/steps.ts";
import type { Plan } from "../logical/plan.ts";
import {
  asWritten,
  type BoundStatement,
  bindStatement,
  candidatesFor,
  type Environment,
  filesReadBy,
  type ParsedStatement,
  parseScript,
  syntaxKey,
  type TableName,
} from "../parser/index.ts";
import { yieldPointFor } from "../runtime/executor/yield-point.ts";
import { valueAt } from "../runtime/vector/values.ts";
import type { Catalog, CatalogRelation } from "./catalog.ts";
import type { Engine } from "./engine.ts";
import { looksLikeFile, openReference } from "./files.ts";
import { runsUserCode, type Speculation } from "./speculation.ts";

export interface Namespace
  extends Pick<Engine, "catalog" | "functions" | "timeZone" | "settings" | "executors" | "cluster" | "collect"> {
  /** What the statement's clock reads, if not the present. */
  readonly startedAt?: Date;
  /** Set where the statement can start again. */
  readonly speculation?: Speculation;
}
type Values = ReadonlyMap<string, Literal>;

/** The tables and functions as they are now. They may be replaced while a statement is parsed or bound. */
export function namespaceOf(engine: Engine): Namespace {
  const { catalog, functions, timeZone, settings, executors, cluster } = engine;
  const collect: Namespace["collect"] = (plan, signal) => engine.collect(plan, signal);
  return { catalog: catalog.snapshot(), functions, timeZone, settings, executors, cluster, collect };
}

/** `isListing` is set while a view is bound only for information_schema to tell its columns. */
export async function bind(
  engine: Namespace,
  statement: ParsedStatement,
  parameters: Values,
  directory: string,
  signal: AbortSignal,
  isListing = false,
): Promise<BoundStatement> {
  const { catalog } = engine;
  const env = environment(engine, parameters);
  const keyOf = (table: TableName) => {
    const name = resolve(catalog, table);
    return name ? relationKey(name) : syntaxKey({ name: asWritten(table), args: table.args });
  };
  const columnsOf = async (view: QualifiedName) => {
    const bound = isListing ? undefined : await bind(engine, selectAllFrom(view), parameters, directory, signal, true);
    return bound?.kind === "query" ? bound.plan.columns : [];
  };
  const open = async (name: QualifiedName) =>
    isInformationView(name)
      ? (await import("./information-schema.ts")).openInformationView(name.name, catalog, columnsOf, engine.timeZone)
      : catalog.open(name, signal);
  // A failure counts only when the table is looked up: a WITH query may hide its name.
  const opened = new Map<string, () => CatalogRelation | undefined>();
  for (const table of tablesToOpen(engine, statement)) {
    if (opened.has(keyOf(table))) continue;
    const files = table.args ? await untilBound(() => filesOf(table, env)) : filesOf(table, env);
    if (table.args && !files) continue;
    if (files && !table.args && !looksLikeFile(asWritten(table))) {
      const { namesFolder } = await import("../io/files/opening.ts");
      if (!namesFolder(table.name, directory, engine.settings.fileAccess)) continue;
    }
    const opening = files ? openReference(files, directory, engine, signal) : open(env.resolve(table) as QualifiedName);
    const raise = (error: unknown) => () => {
      throw blame(error, table.at);
    };
    opened.set(keyOf(table), await opening.then((relation) => () => relation, raise));
  }
  const lookup = (table: TableName) => (opened.size > 0 && opened.get(keyOf(table))?.()) || env.lookup(table);
  // The binder cannot wait, so it starts again after each query that it asks for. It asks in the same order each time.
  const answers: string[][] = [];
  const answer = async (plan: Plan): Promise<void> => {
    await engine.speculation?.confirm();
    const batches = await engine.collect(plan, signal);
    answers.push(
      batches.flatMap(({ length, columns }) => Array.from({ length }, (_, row) => valueAt(columns[0], row) as string)),
    );
  };
  const bound = await untilBound(() => {
    const known = answers.values();
    const run = (plan: Plan) => known.next().value ?? waitFor(answer(plan));
    return runYielding(bindStatement(statement, { ...env, lookup, run }), yieldPointFor(signal));
  });
  if (engine.speculation?.isTentative && bound.kind === "query" && runsUserCode(bound.plan))
    await engine.speculation.confirm();
  return bound;
}

function waitFor(work: Promise<void>): never {
  throw new NotLoaded(work);
}

/** Binds anew after each thing that it has had to wait for. */
async function untilBound<Bound>(attempt: () => Bound | Promise<Bound>): Promise<Bound> {
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof NotLoaded)) throw error;
      await error.loading;
    }
  }
}

/** Undefined if something must be opened or loaded first. */
export function bindAtOnce(
  engine: Namespace,
  statement: ParsedStatement,
  parameters: Values,
): BoundStatement | undefined {
  const env = environment(engine, parameters);
  try {
    const mustWait = tablesToOpen(engine, statement).some((table) => !table.args || filesOf(table, env));
    return mustWait ? undefined : runToEnd(bindStatement(statement, env));
  } catch (error) {
    if (!(error instanceof NotLoaded)) throw error;
    // A failure to load shows when `bind` tries again.
    error.loading.catch(() => undefined);
    return undefined;
  }
}

function environment(
  { catalog, functions, timeZone, startedAt = new Date() }: Namespace,
  parameters: Values,
): Environment {
  return {
    functions: timeZone === undefined ? functions : { ...functions, timeZone },
    parameters,
    startedAt,
    run: () => waitFor(Promise.resolve()),
    relationsIn: (schema) => (schema === undefined ? catalog.relations : catalog.relationsIn(schema)),
    resolve: (table) => resolve(catalog, table),
    lookup: (table) => relationFor(catalog, table),
  };
}

export const isInformationView = ({ schema }: QualifiedName): boolean => foldCase(schema) === INFORMATION_SCHEMA;

const resolve = (catalog: Catalog, table: TableName): QualifiedName | undefined =>
  candidatesFor(table).find((name) => catalog.has(name) || isInformationView(name));

function relationFor(catalog: Catalog, table: TableName): CatalogRelation | undefined {
  const name = resolve(catalog, table);
  return name && catalog.get(name);
}

export function selectAllFrom({ schema, name }: QualifiedName): ParsedStatement {
  return parseScript(`FROM ${[schema, name].map((part) => `"${part.replaceAll('"', '""')}"`).join(".")}`)[0];
}

/** All that a statement names in FROM, also through views. */
function tablesReadBy(catalog: Catalog, { syntax, tables: own }: ParsedStatement): TableName[] {
  const home = syntax.kind === "createView" ? schemaIn(syntax.name.qualifiers) : undefined;
  const tables: TableName[] = own.map((table) => ({ ...table, home }));
  const views = new Set<CatalogRelation>();
  for (const reader of tables) {
    const relation = relationFor(catalog, reader);
    if (!relation || !("kind" in relation) || views.has(relation)) continue;
    views.add(relation);
    tables.push(...relation.tables.map((table) => ({ ...table, home: relation.schema, at: reader.at })));
  }
  return tables;
}

/** The names that a statement's meaning depends on, whether or not there is a table under each. */
export const namesReadBy = (catalog: Catalog, statement: ParsedStatement): QualifiedName[] =>
  tablesReadBy(catalog, statement).flatMap(candidatesFor);

/** The table functions, files and unopened tables among them. */
function tablesToOpen({ catalog }: Namespace, statement: ParsedStatement): TableName[] {
  return tablesReadBy(catalog, statement).filter((table) => {
    const name = resolve(catalog, table);
    return name
      ? catalog.needsOpening(name) || isInformationView(name)
      : table.args || table.isText || looksLikeFile(asWritten(table));
  });
}

function filesOf(table: TableName, env: Environment): FileReference | undefined {
  if (table.args) return filesReadBy(table, env);
  return env.resolve(table) ? undefined : { paths: [asWritten(table)], options: new Map() };
}
