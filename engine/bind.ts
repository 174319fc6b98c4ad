/** Opens what a statement reads, so that resolving its names and types need not wait. */

import { blame } from "../core/errors.ts";
import type { Literal } from "../core/expr.ts";
import { NotLoaded } from "../core/functions.ts";
import { foldCase } from "../core/names.ts";
import type { FileReference } from "../core/source.ts";
import { runToEnd, runYielding } from "../core/steps.ts";
import {
  type BoundStatement,
  bindStatement,
  type Environment,
  filesReadBy,
  type ParsedStatement,
  syntaxKey,
  type TableName,
} from "../parser/index.ts";
import { yieldPointFor } from "../runtime/executor/yield-point.ts";
import type { Catalog, CatalogRelation } from "./catalog.ts";
import type { Engine } from "./engine.ts";
import { looksLikeFile, openReference } from "./files.ts";

type Namespace = Pick<Engine, "catalog" | "functions" | "settings" | "executors" | "cluster">;
type Values = ReadonlyMap<string, Literal>;

/** The tables and functions as they are now. They may be replaced while a statement is parsed or bound. */
export const namespaceOf = ({ catalog, functions, settings, executors, cluster }: Engine): Namespace => ({
  catalog: catalog.snapshot(),
  functions,
  settings,
  executors,
  cluster,
});

export async function bind(
  engine: Namespace,
  statement: ParsedStatement,
  parameters: Values,
  directory: string,
  signal: AbortSignal,
): Promise<BoundStatement> {
  const { catalog } = engine;
  const tables = tablesToOpen(engine, statement);
  const env = environment(engine, parameters);
  const keyOf = (table: TableName) =>
    table.args || !catalog.get(table.name) ? syntaxKey(table) : foldCase(table.name);
  // A failure counts only when the table is looked up: a WITH query may hide its name.
  const opened = new Map<string, () => CatalogRelation | undefined>();
  for (const table of tables) {
    if (opened.has(keyOf(table))) continue;
    const files = table.args ? await loadingFunctions(() => filesOf(table, env)) : filesOf(table, env);
    if (table.args && !files) continue;
    const opening = files ? openReference(files, directory, engine, signal) : catalog.open(table.name, signal);
    const raise = (error: unknown) => () => {
      throw blame(error, table.at);
    };
    opened.set(keyOf(table), await opening.then((relation) => () => relation, raise));
  }
  const lookup = (table: TableName) => opened.get(keyOf(table))?.() ?? env.lookup(table);
  return loadingFunctions(() => runYielding(bindStatement(statement, { ...env, lookup }), yieldPointFor(signal)));
}

/** Binds anew after each family of functions that it has had to wait for. */
async function loadingFunctions<Bound>(attempt: () => Bound | Promise<Bound>): Promise<Bound> {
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

function environment({ catalog, functions }: Namespace, parameters: Values): Environment {
  return {
    functions,
    parameters,
    tableNames: catalog.names,
    startedAt: new Date(),
    lookup: ({ name }) => catalog.get(name),
  };
}

/** All that a statement names in FROM, also through views. */
export function tablesReadBy(catalog: Catalog, statement: ParsedStatement): TableName[] {
  const tables = [...statement.tables];
  const views = new Set<CatalogRelation>();
  for (const { name, args, at } of tables) {
    const relation = args ? undefined : catalog.get(name);
    if (!relation || !("kind" in relation) || views.has(relation)) continue;
    views.add(relation);
    tables.push(...relation.tables.map((table) => ({ ...table, at })));
  }
  return tables;
}

/** The table functions, files and unopened tables among them. */
function tablesToOpen({ catalog }: Namespace, statement: ParsedStatement): TableName[] {
  return tablesReadBy(catalog, statement).filter(
    ({ name, args }) => args || (catalog.get(name) ? catalog.needsOpening(name) : looksLikeFile(name)),
  );
}

function filesOf(table: TableName, env: Environment): FileReference | undefined {
  if (table.args) return filesReadBy(table, env);
  return env.lookup(table) ? undefined : { paths: [table.name], options: new Map() };
}
