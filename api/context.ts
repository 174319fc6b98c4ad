import type { RecordBatch } from "apache-arrow";
import { blame, locate, PairqlError } from "../core/errors.ts";
import { toRecordBatch } from "../io/arrow/to-arrow.ts";
import { importData } from "../io/values/from-js.ts";
import { type BoundStatement, type ParsedStatement, parseScript } from "../parser/index.ts";
import { Engine } from "./engine.ts";
import { type FileOptions, openRegistered } from "./files.ts";
import {
  Cancellation,
  type ContextOptions,
  type QueryOptions,
  refuseUnknown,
  type ScriptOptions,
  type Settings,
  settingsFrom,
} from "./options.ts";
import { bindParameters, type Parameters } from "./parameters.ts";
import { type Result, resultOf } from "./result.ts";
import { bind, execute, NO_ANSWER, warningsOf } from "./statements.ts";

export interface PreparedStatement<Row> {
  run(parameters?: Parameters, options?: QueryOptions): Promise<Result<Row>>;
}

interface Script {
  readonly sql: string;
  readonly statements: readonly ParsedStatement[];
}

type Runner<T> = (statement: BoundStatement, signal: AbortSignal, isLast: boolean) => AsyncIterable<T>;

/**
 * Makes a context: a set of tables, and the threads that query them.
 *
 * @example
 * const db = createContext({ threads: 2 });
 */
export function createContext(options: ContextOptions = {}): Context {
  return new Context(options);
}

export class Context {
  readonly #settings: Settings;
  readonly #engine: Engine;
  readonly #running = new Set<Cancellation>();
  #isClosed = false;

  constructor(options: ContextOptions) {
    this.#settings = settingsFrom(options);
    this.#engine = new Engine(this.#settings);
  }

  /**
   * Makes a table from a snapshot of objects, of columns, or of an Arrow table. It replaces one of that name.
   *
   * @example
   * db.register("orders", [{ id: 1, total: 9.5 }]);
   */
  register(name: string, data: object): void {
    const { schema, batches } = importData(data);
    this.#engine.catalog.store(name, schema, batches);
  }

  /**
   * Makes a table of a CSV, JSON, Parquet or Arrow file.
   *
   * @example
   * await db.registerFile("users", "users.csv");
   */
  async registerFile(name: string, file: string | URL | Blob | Uint8Array, options: FileOptions = {}): Promise<void> {
    this.#engine.catalog.set(name, await openRegistered(file, options, this.#engine.usesWorkers));
  }

  /**
   * Runs a statement or a script, and gives the last statement's result.
   *
   * @example
   * const result = await db.query("SELECT city, sum(total) FROM orders WHERE total > ? GROUP BY city", [10]);
   */
  async query<Row = Record<string, unknown>>(
    sql: string,
    parameters?: Parameters,
    options?: QueryOptions,
  ): Promise<Result<Row>> {
    return this.prepare<Row>(sql).run(parameters, options);
  }

  /**
   * Runs a template whose values are bound as parameters, never spliced into the text.
   *
   * @example
   * await db.sql`SELECT * FROM orders WHERE id = ${id}`;
   */
  sql<Row = Record<string, unknown>>(text: TemplateStringsArray, ...values: unknown[]): Promise<Result<Row>> {
    return this.query<Row>(
      text.reduce((sql, part, i) => `${sql}$${i} ${part}`),
      values,
    );
  }

  /**
   * Parses once, to run many times. Each run sees the tables as they are then.
   *
   * @example
   * await db.prepare("SELECT * FROM orders WHERE id = $id").run({ id: 7 });
   */
  prepare<Row = Record<string, unknown>>(sql: string): PreparedStatement<Row> {
    const script = parse(sql);
    return {
      run: async (parameters = [], options = {}) => {
        let last = resultOf<Row>(NO_ANSWER, this.#settings.decimals);
        for await (const result of this.#results<Row>(script, parameters, options)) last = result;
        return last;
      },
    };
  }

  /**
   * Runs a script statement by statement, and gives each result in turn.
   *
   * @example
   * for await (const result of db.script(text)) console.table(result.toArray());
   */
  async *script(sql: string, parameters: Parameters = [], options: ScriptOptions = {}): AsyncGenerator<Result> {
    yield* this.#results(parse(sql), parameters, options);
  }

  /**
   * Gives the last statement's rows as Arrow record batches, computing each when it is asked for.
   *
   * @example
   * for await (const batch of db.stream("SELECT * FROM 'big.parquet'")) console.log(batch.numRows);
   */
  async *stream(sql: string, parameters: Parameters = [], options: QueryOptions = {}): AsyncGenerator<RecordBatch> {
    const engine = this.#engine;
    yield* this.#run(parse(sql), parameters, options, async function* (statement, signal, isLast) {
      const { schema, batches } =
        isLast && statement.kind === "query"
          ? { schema: statement.plan.columns, batches: engine.stream(statement.plan, signal) }
          : await execute(engine, statement, signal);
      if (isLast) for await (const batch of batches) yield toRecordBatch(schema, batch);
    });
  }

  /**
   * A query's logical plan, and then its lineage by stage. The query does not run.
   *
   * @example
   * console.log(await db.explain("SELECT city, count(*) FROM orders GROUP BY city"));
   */
  async explain(sql: string, parameters: Parameters = []): Promise<string> {
    const engine = this.#engine;
    const plans: unknown[] = [];
    const answers = this.#run(parse(sql), parameters, {}, async function* (statement, signal) {
      if (statement.kind !== "query" && statement.kind !== "explain")
        throw new PairqlError("UNSUPPORTED", "Only a query can be explained");
      yield await execute(engine, { kind: "explain", plan: statement.plan }, signal);
    });
    for await (const answer of answers) plans.push(resultOf(answer, "number").toRows()[0][0]);
    return plans.join("\n\n");
  }

  /**
   * Cancels running queries and stops the threads. Optional: an idle context never keeps a process alive.
   *
   * @example
   * await db.close();
   */
  async close(): Promise<void> {
    this.#isClosed = true;
    for (const cancellation of this.#running) cancellation.cancel("The context was closed");
    await this.#engine.close();
  }

  #results<Row>(script: Script, parameters: Parameters, options: ScriptOptions): AsyncGenerator<Result<Row>> {
    const [engine, { decimals }] = [this.#engine, this.#settings];
    return this.#run(script, parameters, options, async function* (statement, signal) {
      const chosen: BoundStatement =
        options.explain && statement.kind === "query" ? { kind: "explain", plan: statement.plan } : statement;
      yield resultOf<Row>(
        {
          ...(await execute(engine, chosen, signal)),
          warnings: "plan" in chosen && chosen.plan ? warningsOf(chosen.plan) : [],
        },
        decimals,
      );
    });
  }

  /** Binds each statement when its turn comes, hands it to `runner`, and places any error in the SQL text. */
  async *#run<T>(
    { sql, statements }: Script,
    parameters: Parameters,
    options: ScriptOptions,
    runner: Runner<T>,
  ): AsyncGenerator<T> {
    if (this.#isClosed) throw new PairqlError("EXECUTION", "The context is closed");
    refuseUnknown(options, ["signal", "timeout", "directory", "explain"]);
    const cancellation = new Cancellation(options);
    this.#running.add(cancellation);
    let current: ParsedStatement | undefined;
    try {
      const values = bindParameters(statements, parameters);
      for (current of statements) {
        yield* runner(
          await bind(this.#engine, current, values, options.directory),
          cancellation.signal,
          current === statements.at(-1),
        );
      }
    } catch (error) {
      throw locate(blame(atEngineLimit(error) ?? error, current?.at), sql);
    } finally {
      this.#running.delete(cancellation);
      cancellation.dispose();
    }
  }
}

/** JavaScript's own ceilings on stack depth and array size, as a LIMIT error. */
function atEngineLimit(error: unknown): PairqlError | undefined {
  if (!(error instanceof RangeError) || !/call stack|allocation failed|array length|string length/i.test(error.message))
    return undefined;
  return new PairqlError("LIMIT", `The query is too large or too deeply nested: ${error.message}`, { cause: error });
}

function parse(sql: string): Script {
  if (typeof sql !== "string") throw new PairqlError("TYPE", "SQL must be a string");
  try {
    return { sql, statements: parseScript(sql) };
  } catch (error) {
    throw locate(error, sql);
  }
}
