import type { RecordBatch } from "apache-arrow";
import { PairqlError } from "../core/errors.ts";
import type { AnyFunction } from "../core/user-function.ts";
import { Engine, type MemoryUsage } from "../engine/engine.ts";
import { type FileOptions, openRegistered } from "../engine/files.ts";
import {
  type Aggregate,
  type FunctionOptions,
  type SqlFunction,
  withAggregate,
  withFunction,
} from "../engine/functions.ts";
import type { LiveQuery } from "../engine/live/live-query.ts";
import { fromModule } from "../engine/modules.ts";
import { type ContextOptions, type QueryOptions, type ScriptOptions, settingsFrom } from "../engine/options.ts";
import { copyParameters, type Parameters } from "../engine/parameters.ts";
import { querying } from "../engine/rdd/query.ts";
import { parallelizing, ranging, readingText } from "../engine/rdd/sources.ts";
import { type RddTableOptions, rddTable } from "../engine/rdd/table.ts";
import { AccumulatorVariable, BroadcastVariable } from "../engine/rdd/variables.ts";
import { objectsOf, type Result, recordBatchesOf, resultOf, type StreamedAnswer } from "../engine/result.ts";
import { parse, runScript, type Script } from "../engine/script.ts";
import { consumeOnceConfirmed } from "../engine/speculation.ts";
import { execute, executeLazily, NO_ANSWER } from "../engine/statements.ts";
import { appendTo, dropFrom, registerData, replaceIn } from "../engine/tables.ts";
import { type OpenTransaction, runTransaction } from "../engine/transaction.ts";
import type { WriteQueue } from "../engine/write-queue.ts";
import { type Item, Rdd } from "./rdd/rdd.ts";

declare global {
  /** As TypeScript's own newer libraries declare it, so that these types do not need them. */
  interface SymbolConstructor {
    readonly asyncDispose: unique symbol;
  }
}

/** A statement or a script that `db.prepare` has parsed. */
export interface PreparedStatement<Row> {
  /**
   * Runs it with these parameters, on the tables as they are now.
   *
   * @example
   * await db.prepare("SELECT * FROM orders WHERE id = ?").run([7]);
   */
  run(parameters?: Parameters, options?: QueryOptions): Promise<Result<Row>>;
}

/** What the callback of `db.transaction` reads and writes through. Each call is like the context's own. */
export interface Transaction {
  /** Runs a statement or a script, which sees the transaction's earlier writes. */
  query<Row = Record<string, unknown>>(
    sql: string,
    parameters?: Parameters,
    options?: QueryOptions,
  ): Promise<Result<Row>>;
  /** Runs a template whose values are bound as parameters. */
  sql<Row = Record<string, unknown>>(text: TemplateStringsArray, ...values: unknown[]): Promise<Result<Row>>;
  /** Adds rows to a table. */
  append(name: string, rows: object): void;
  /** Makes or replaces a table. */
  register(name: string, data: object, options?: RddTableOptions): void;
  /** Removes a table or a view, and says whether there was one. */
  drop(name: string): boolean;
}

const withPlaceholders = (text: TemplateStringsArray): string => text.reduce((sql, part, i) => `${sql}$${i} ${part}`);

/**
 * Makes a context: a set of tables, and the threads that query them.
 *
 * @example
 * const db = createContext({ threads: 2 });
 */
export function createContext(options: ContextOptions = {}): Context {
  return new Context(options);
}

/** A set of tables and functions, and the threads that query them. `createContext` makes one. */
export class Context {
  readonly #engine: Engine;

  constructor(options: ContextOptions) {
    this.#engine = new Engine(settingsFrom(options));
  }

  /**
   * Makes a table from a snapshot of objects, of columns, or of an Arrow table. It replaces one of that name.
   * An RDD of objects stays lazy: each statement that reads the table computes it.
   *
   * @example
   * db.register("orders", [{ id: 1, total: 9.5 }]);
   * db.register("trips", arrowTable, { copy: false });
   */
  register(name: string, data: object, options: RddTableOptions = {}): void {
    this.#register(this.#engine.writes, name, data, options);
  }

  /**
   * Adds rows, in any form that `register` takes, to a table. Columns match by name, and a missing one gets its default.
   * A query that is running does not see them.
   *
   * @example
   * db.append("orders", [{ id: 2, total: 12 }]);
   */
  append(name: string, rows: object): void {
    appendTo(this.#engine, this.#engine.writes, name, rows);
  }

  /**
   * Removes a table or a view, and says whether there was one. A query that is running keeps it.
   *
   * @example
   * db.drop("orders");
   */
  drop(name: string): boolean {
    return dropFrom(this.#engine.writes, name);
  }

  /**
   * The names of the tables and views, in order.
   *
   * @example
   * db.tables(); // ["orders", "users"]
   */
  tables(): string[] {
    return this.#engine.catalog.names.sort();
  }

  /**
   * Makes a table of a CSV, JSON, Parquet, Arrow or Excel file.
   *
   * @example
   * await db.registerFile("users", "users.csv");
   */
  async registerFile(name: string, file: string | URL | Blob | Uint8Array, options: FileOptions = {}): Promise<void> {
    replaceIn(this.#engine.writes, name, await openRegistered(file, options, this.#engine));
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
    return this.#lastResult(sql, parameters, options);
  }

  /**
   * Runs a template whose values are bound as parameters, never spliced into the text.
   *
   * @example
   * await db.sql`SELECT * FROM orders WHERE id = ${id}`;
   */
  sql<Row = Record<string, unknown>>(text: TemplateStringsArray, ...values: unknown[]): Promise<Result<Row>> {
    return this.query<Row>(withPlaceholders(text), values);
  }

  /**
   * Makes all of the callback's writes through `tx` at once when it returns, or none if it throws. Gives what it returns.
   *
   * @example
   * await db.transaction(async (tx) => {
   *   await tx.query("DELETE FROM orders WHERE id = ?", [7]);
   *   tx.append("orders", [{ id: 8, total: 12 }]);
   * });
   */
  async transaction<T>(work: (tx: Transaction) => T | Promise<T>): Promise<T> {
    if (typeof work !== "function") throw new PairqlError("TYPE", "transaction takes a function");
    return runTransaction(this.#engine, (open) => {
      const query: Transaction["query"] = (sql, parameters, options) =>
        open.track(() => this.#lastResult(sql, parameters, options, open));
      return work({
        query,
        sql: (text, ...values) => query(withPlaceholders(text), values),
        append: (name, rows) => appendTo(this.#engine, open.expectOpen(), name, rows),
        register: (name, data, options = {}) => this.#register(open.expectOpen(), name, data, options),
        drop: (name) => dropFrom(open.expectOpen(), name),
      });
    });
  }

  /**
   * Parses once, to run many times. Each run sees the tables as they are then.
   *
   * @example
   * await db.prepare("SELECT * FROM orders WHERE id = $id").run({ id: 7 });
   */
  prepare<Row = Record<string, unknown>>(sql: string): PreparedStatement<Row> {
    const script = parse(sql);
    return { run: (parameters, options) => this.#lastResult(script, parameters, options) };
  }

  /**
   * Runs a query, and keeps its result current as its tables change. A GROUP BY then costs only the change.
   *
   * @example
   * const live = await db.live("SELECT city, sum(total) FROM orders GROUP BY city");
   * live.subscribe((result) => console.table(result.toArray()));
   */
  async live<Row = Record<string, unknown>>(sql: string, parameters: Parameters = []): Promise<LiveQuery<Row>> {
    const given = copyParameters(parameters);
    const { openLiveQuery } = await import("../engine/live/live-query.ts");
    return openLiveQuery(this.#engine, sql, given);
  }

  /**
   * Runs a script statement by statement, and gives each result in turn.
   *
   * @example
   * for await (const result of db.script(text)) console.table(result.toArray());
   */
  async *script(sql: string, parameters: Parameters = [], options: ScriptOptions = {}): AsyncGenerator<Result> {
    yield* this.#results(sql, parameters, options);
  }

  /**
   * Gives the last statement's rows as Arrow record batches, computing each when it is asked for.
   *
   * @example
   * for await (const batch of db.stream("SELECT * FROM 'big.parquet'")) console.log(batch.numRows);
   */
  async *stream(sql: string, parameters: Parameters = [], options: QueryOptions = {}): AsyncGenerator<RecordBatch> {
    yield* this.#streamLast(sql, parameters, options, recordBatchesOf);
  }

  /**
   * Gives the last statement's rows one by one, as `toArray` makes them, computing each batch when it is reached.
   *
   * @example
   * for await (const order of db.rows("SELECT * FROM orders WHERE total > ?", [10])) console.log(order.id);
   */
  async *rows<Row = Record<string, unknown>>(
    sql: string,
    parameters: Parameters = [],
    options: QueryOptions = {},
  ): AsyncGenerator<Row> {
    const { decimals } = this.#engine.settings;
    const parts = this.#streamLast(sql, parameters, options, async function* ({ schema, batches }, signal) {
      for await (const batch of batches) yield { rows: objectsOf<Row>(schema, [batch], decimals), signal };
    });
    for await (const { rows, signal } of parts)
      for (const row of rows) {
        signal.throwIfAborted();
        yield row;
      }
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
    const answers = runScript(engine, sql, parameters, {}, async function* (statement, signal) {
      if (statement.kind !== "query" && statement.kind !== "explain")
        throw new PairqlError("UNSUPPORTED", "Only a query can be explained");
      yield await execute(engine, { kind: "explain", plan: statement.plan }, signal);
    });
    for await (const answer of answers) plans.push(resultOf(answer, "number").toRows()[0][0]);
    return plans.join("\n\n");
  }

  /**
   * An RDD of these items, cut into partitions as Spark cuts them.
   *
   * @example
   * await db.parallelize([["cat", 3], ["cat", 16]], 2).reduceByKey(Math.max).collect();
   */
  parallelize<T extends Item>(items: Iterable<T>, numPartitions?: number): Rdd<T> {
    return new Rdd(this.#engine, parallelizing(this.#engine, items, numPartitions));
  }

  /**
   * An RDD of the whole numbers from `start` up to `end`, which is left out. One argument alone is the end.
   * The numbers are made as they are read.
   *
   * @example
   * await db.range(1, 10, 3).collect(); // [1, 4, 7]
   */
  range(start: number, end?: number, step = 1, numPartitions?: number): Rdd<number> {
    const [from, to] = end === undefined ? [0, start] : [start, end];
    return new Rdd(this.#engine, ranging(this.#engine, from, to, step, numPartitions));
  }

  /**
   * An RDD of the lines of a file, of the files that a glob matches, or of those in a folder.
   *
   * @example
   * await db.textFile("logs/*.log").filter((line) => line.includes("ERROR")).count();
   */
  textFile(file: string | URL | Blob | Uint8Array, numPartitions?: number): Rdd<string> {
    return new Rdd(this.#engine, readingText(this.#engine, "textFile", file, numPartitions));
  }

  /**
   * An RDD with a pair for each file that `textFile` would read: its path, and all of its text.
   *
   * @example
   * await db.wholeTextFiles("notes/*.md").mapValues((text) => text.length).collectAsMap();
   */
  wholeTextFiles(files: string | URL | Blob | Uint8Array, numPartitions?: number): Rdd<[string, string]> {
    return new Rdd(this.#engine, readingText(this.#engine, "wholeTextFiles", files, numPartitions));
  }

  /**
   * A query as a lazy RDD of row objects. It reads the tables as they are now.
   *
   * @example
   * db.rdd<{ city: string; total: number }>("SELECT city, total FROM orders").keyBy((order) => order.city);
   */
  rdd<Row = Record<string, unknown>>(sql: string, parameters: Parameters = []): Rdd<Row> {
    return new Rdd(this.#engine, querying(this.#engine, sql, parameters));
  }

  /**
   * Makes a function callable from SQL, in place of any other of that name. A NULL argument gives NULL without a call.
   *
   * @example
   * db.registerFunction("initial", (name: string) => name[0], { returns: "VARCHAR" });
   */
  registerFunction(name: string, fn: SqlFunction, options: FunctionOptions): void {
    this.#engine.functions = withFunction(this.#engine, name, fn, options);
  }

  /**
   * Makes an aggregate of `combineByKey`'s three functions. Rows with a NULL argument are skipped.
   *
   * @example
   * db.registerAggregate("longest", {
   *   createCombiner: (word: string) => word,
   *   mergeValue: longer,
   *   mergeCombiners: longer,
   *   returns: "VARCHAR",
   * });
   */
  registerAggregate<Combiner extends Item, Args extends unknown[]>(
    name: string,
    aggregate: Aggregate<Combiner, Args>,
  ): void {
    this.#engine.functions = withAggregate(this.#engine, name, aggregate);
  }

  /**
   * Names a function by its module and export, so that worker threads can run it. Hand what it gives, as it is, to an
   * RDD operation, `registerFunction` or `registerAggregate`. The function is called with `given` before its other
   * arguments: plain data, broadcasts and accumulators.
   *
   * @example
   * numbers.filter(db.fromModule(new URL("./primes.mjs", import.meta.url), "isPrime"));
   */
  fromModule<F extends AnyFunction = (...args: unknown[]) => unknown>(
    module: string | URL,
    name = "default",
    ...given: unknown[]
  ): F {
    return fromModule(module, name, given) as F;
  }

  /**
   * A value for functions to read, which each worker is sent only once.
   *
   * @example
   * const names = db.broadcast(new Map([["NO", "Norway"]]));
   * codes.map(db.fromModule(url, "nameOf", names)); // export const nameOf = (names, code) => names.value.get(code);
   */
  broadcast<T>(value: T): BroadcastVariable<T> {
    return new BroadcastVariable(this.#engine.executors.caches, value);
  }

  /**
   * A total that functions add to: a sum, or whatever `add` makes of the terms. `add` runs on the calling thread.
   *
   * @example
   * const blanks = db.accumulator(0);
   * await lines.foreach(db.fromModule(url, "check", blanks)); // export const check = (blanks, line) => line || blanks.add(1);
   */
  accumulator(initial: number): AccumulatorVariable<number>;
  accumulator(initial: bigint): AccumulatorVariable<bigint>;
  accumulator<T, Term = T>(initial: T, add: (total: T, term: Term) => T): AccumulatorVariable<T, Term>;
  accumulator<T, Term>(initial: T, add?: (total: T, term: Term) => T): AccumulatorVariable<T, Term> {
    return new AccumulatorVariable(initial, add);
  }

  /** @internal For the command line: `script`, but `consume` reads a query's rows while they are computed. */
  async streamScript(
    sql: string,
    parameters: Parameters,
    options: ScriptOptions,
    consume: (answer: StreamedAnswer) => Promise<void>,
  ): Promise<void> {
    const engine = this.#engine;
    const steps = runScript(engine, sql, parameters, options, async function* (statement, signal, _, isTentative) {
      const answer = await executeLazily(engine, statement, signal);
      if (isTentative) yield* consumeOnceConfirmed(answer, consume);
      else yield await consume(answer);
    });
    for await (const _ of steps);
  }

  /**
   * The memory limit, what running queries hold of it, and how much has been spilled and retried so far.
   *
   * @example
   * const { reserved, limit, spilledBytes } = db.memoryUsage();
   */
  memoryUsage(): MemoryUsage {
    return this.#engine.budget.usage;
  }

  /**
   * Cancels running queries, closes live ones and stops the threads. Optional: an idle context never keeps a process alive.
   *
   * @example
   * await db.close();
   */
  async close(): Promise<void> {
    await this.#engine.close();
  }

  /**
   * Closes the context at the end of a block.
   *
   * @example
   * await using db = createContext();
   */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #register(writes: WriteQueue, name: string, data: object, options: RddTableOptions): void {
    if (data instanceof Rdd) replaceIn(writes, name, rddTable(this.#engine, name, data, options));
    else registerData(this.#engine, writes, name, data, options);
  }

  #streamLast<T>(
    sql: string,
    parameters: Parameters,
    options: QueryOptions,
    read: (answer: StreamedAnswer, signal: AbortSignal) => AsyncIterable<T>,
  ): AsyncGenerator<T> {
    const engine = this.#engine;
    return runScript(engine, sql, parameters, options, async function* (statement, signal, isLast) {
      if (isLast) yield* read(await executeLazily(engine, statement, signal), signal);
      else await execute(engine, statement, signal);
    });
  }

  async #lastResult<Row>(
    script: Script | string,
    parameters: Parameters = [],
    options: QueryOptions = {},
    transaction?: OpenTransaction,
  ): Promise<Result<Row>> {
    let last = resultOf<Row>(NO_ANSWER, this.#engine.settings.decimals);
    for await (const result of this.#results<Row>(script, parameters, options, transaction)) last = result;
    return last;
  }

  #results<Row>(
    script: Script | string,
    parameters: Parameters,
    options: ScriptOptions,
    transaction?: OpenTransaction,
  ): AsyncGenerator<Result<Row>> {
    const engine = this.#engine;
    return runScript(
      engine,
      script,
      parameters,
      options,
      async function* (statement, signal) {
        yield resultOf<Row>(await execute(engine, statement, signal), engine.settings.decimals);
      },
      transaction,
    );
  }
}
