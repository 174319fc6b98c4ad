/** `pairql/kysely`: pairql as a dialect of Kysely. Its SQL is close enough to PostgreSQL's for that compiler. */
import {
  type CompiledQuery,
  type DatabaseConnection,
  type DatabaseIntrospector,
  DEFAULT_MIGRATION_LOCK_TABLE,
  DEFAULT_MIGRATION_TABLE,
  type Dialect,
  DialectAdapterBase,
  type Driver,
  type Kysely,
  PostgresQueryCompiler,
  type QueryResult,
  sql,
  type TableMetadata,
  type TransactionSettings,
} from "kysely";

/** What it needs of a transaction. By shape, so that its types and the library's need not be of one module format. */
interface Statements {
  query(sql: string, parameters: readonly unknown[]): Promise<{ readonly kind: string; toArray(): unknown[] }>;
}

interface Database extends Statements {
  rows(sql: string, parameters: readonly unknown[]): AsyncIterable<unknown>;
  transaction(work: (transaction: Statements) => Promise<void>): Promise<void>;
}

export interface PairqlDialectConfig {
  /** What `createContext` gave. It stays open when Kysely is destroyed. */
  readonly context: Database;
}

/**
 * Runs Kysely's queries on a context's tables.
 *
 * @example
 * const kysely = new Kysely<Tables>({ dialect: new PairqlDialect({ context: db }) });
 */
export class PairqlDialect implements Dialect {
  constructor(private readonly config: PairqlDialectConfig) {}

  createDriver(): Driver {
    const nothing = async () => {};
    return {
      init: nothing,
      destroy: nothing,
      releaseConnection: nothing,
      acquireConnection: async () => new Connection(this.config.context),
      beginTransaction: (connection: Connection, settings) => connection.begin(settings),
      commitTransaction: (connection: Connection) => connection.end("commit"),
      rollbackTransaction: (connection: Connection) => connection.end("rollback"),
    };
  }

  createQueryCompiler(): PostgresQueryCompiler {
    return new PostgresQueryCompiler();
  }

  createAdapter(): DialectAdapterBase {
    return new Adapter();
  }

  createIntrospector(db: Kysely<unknown>): DatabaseIntrospector {
    const getTables: DatabaseIntrospector["getTables"] = (options) => tablesOf(db, options?.withInternalKyselyTables);
    return {
      getSchemas: async () =>
        (await sql<{ name: string }>`SELECT schema_name AS name FROM information_schema.schemata`.execute(db)).rows,
      getTables,
      getMetadata: async (options) => ({ tables: await getTables(options) }),
    };
  }
}

/** Migrations need no lock: they run in a transaction, and those run one at a time. */
class Adapter extends DialectAdapterBase {
  override get supportsTransactionalDdl(): boolean {
    return true;
  }

  override get supportsReturning(): boolean {
    return true;
  }

  async acquireMigrationLock(): Promise<void> {}
  async releaseMigrationLock(): Promise<void> {}
}

type Outcome = "commit" | "rollback";

const WRITES = ["InsertQueryNode", "UpdateQueryNode", "DeleteQueryNode"];
const ROLLED_BACK = Symbol("rolled back");

class Connection implements DatabaseConnection {
  private open?: { readonly transaction: Statements; readonly finish: (outcome: Outcome) => void };
  private ended: Promise<void> | undefined;

  constructor(private readonly db: Database) {}

  async executeQuery<Row>({ sql: text, parameters, query }: CompiledQuery): Promise<QueryResult<Row>> {
    const result = await (this.open?.transaction ?? this.db).query(text, parameters);
    const rows = result.toArray();
    if (result.kind === "command") return { rows: [], numAffectedRows: BigInt(Object(rows[0]).Count ?? 0) };
    return { rows: rows as Row[], ...(WRITES.includes(query.kind) && { numAffectedRows: BigInt(rows.length) }) };
  }

  /** Within a transaction, the rows are computed before the first is given. */
  async *streamQuery<Row>(compiled: CompiledQuery, chunkSize = 100): AsyncIterableIterator<QueryResult<Row>> {
    if (this.open) return yield await this.executeQuery<Row>(compiled);
    const rows: Row[] = [];
    for await (const row of this.db.rows(compiled.sql, compiled.parameters))
      if (rows.push(row as Row) >= chunkSize) yield { rows: rows.splice(0) };
    if (rows.length > 0) yield { rows };
  }

  /** Holds the callback of `db.transaction` open until `end`. Every transaction is serializable. */
  begin({ accessMode }: TransactionSettings): Promise<void> {
    if (accessMode === "read only") throw new Error("pairql has no read-only transactions");
    return new Promise((begun, fail) => {
      this.ended = this.db.transaction(async (transaction) => {
        const outcome = await new Promise<Outcome>((finish) => {
          this.open = { transaction, finish };
          begun();
        });
        if (outcome === "rollback") throw ROLLED_BACK;
      });
      this.ended.catch(fail);
    });
  }

  /** Kysely rolls back after a commit that has failed, when there is nothing left to do. */
  async end(outcome: Outcome): Promise<void> {
    const { open, ended } = this;
    this.open = this.ended = undefined;
    open?.finish(outcome);
    await ended?.catch((error) => {
      if (outcome === "commit") throw error;
    });
  }
}

async function tablesOf(db: Kysely<unknown>, withInternal = false): Promise<TableMetadata[]> {
  const { rows } = await sql<TableMetadata>`
    SELECT table_schema AS "schema", table_name AS name, table_type = 'VIEW' AS isView,
      list({
        name: column_name, dataType: data_type, isNullable: is_nullable = 'YES',
        hasDefaultValue: column_default IS NOT NULL, isAutoIncrementing: false
      } ORDER BY ordinal_position) AS "columns"
    FROM information_schema.tables JOIN information_schema.columns USING (table_schema, table_name)
    GROUP BY 1, 2, 3 ORDER BY 1, 2`.execute(db.withoutPlugins());
  return rows.filter(
    ({ name }) => withInternal || ![DEFAULT_MIGRATION_TABLE, DEFAULT_MIGRATION_LOCK_TABLE].includes(name),
  );
}
