import { blame, locate, PairqlError, unsupported } from "../core/errors.ts";
import { refuseUnknown } from "../core/options.ts";
import { runToEnd, runYielding, type Steps, type YieldPoint } from "../core/steps.ts";
import { type ParsedStatement, parseInSteps } from "../parser/index.ts";
import { yieldPointFor } from "../runtime/executor/yield-point.ts";
import { bind, namespaceOf } from "./bind.ts";
import type { Catalog } from "./catalog.ts";
import { atEngineLimit, type Engine } from "./engine.ts";
import { QUERY_OPTIONS, type ScriptOptions } from "./options.ts";
import { bindParameters, copyParameters, type Parameters } from "./parameters.ts";
import { Speculation } from "./speculation.ts";
import { execute, NO_ANSWER, type Runnable } from "./statements.ts";
import { checkTransactions, OpenTransaction } from "./transaction.ts";
import { runWrite, targetsOf } from "./write.ts";
import type { Write } from "./write-queue.ts";

export class Script {
  constructor(
    readonly sql: string,
    readonly statements: readonly ParsedStatement[],
  ) {}
}

/** With `isTentative`, it may be ended at its first item and called again, and so must do nothing that shows before that. */
type Runner<T> = (statement: Runnable, signal: AbortSignal, isLast: boolean, isTentative?: boolean) => AsyncIterable<T>;

export const parse = (sql: string): Script => runToEnd(parsing(sql));

/** A program tends to run the same few statements again and again, with other parameters. The oldest comes first. */
const recentScripts = new Map<string, Script>();
const MAX_RECENT_SCRIPTS = 32;
const MAX_RECENT_LENGTH = 2 ** 14;

function remember(script: Script): Script {
  if (script.sql.length > MAX_RECENT_LENGTH) return script;
  recentScripts.delete(script.sql);
  recentScripts.set(script.sql, script);
  if (recentScripts.size > MAX_RECENT_SCRIPTS) recentScripts.delete(recentScripts.keys().next().value as string);
  return script;
}

function* parsing(sql: string): Steps<Script> {
  if (typeof sql !== "string") throw new PairqlError("TYPE", "SQL must be a string");
  try {
    return remember(recentScripts.get(sql) ?? new Script(sql, yield* parseInSteps(sql)));
  } catch (error) {
    throw locate(error, sql);
  }
}

/**
 * A write must take its place in the queue before anything is awaited. So `takePlace` is called if the first statement
 * is one, or if parsing has to pause before that is known.
 */
function parseInOrder(script: Script | string, yieldPoint: YieldPoint, takePlace: () => void): Promise<Script> {
  function* steps(): Steps<Script> {
    const parsed = script instanceof Script ? script : yield* parsing(script);
    const [first] = parsed.statements;
    if (first && (first.syntax.kind === "begin" || targetsOf(first))) takePlace();
    return parsed;
  }
  return runYielding(steps(), () => {
    const pause = yieldPoint();
    if (pause) takePlace();
    return pause;
  });
}

/** Binds each statement when its turn comes, hands it to `runner`, and places any error in the SQL text. */
export async function* runScript<T>(
  engine: Engine,
  script: Script | string,
  parameters: Parameters,
  options: ScriptOptions,
  runner: Runner<T>,
  outer?: OpenTransaction,
): AsyncGenerator<T> {
  refuseUnknown(options, [...QUERY_OPTIONS, "directory", "explain"]);
  /** That of the query that is running. */
  let speculation: Speculation | undefined;
  const listener = options.onProgress;
  const onProgress: typeof listener =
    typeof listener === "function"
      ? (progress) => (speculation ? speculation.report(progress, listener) : listener(progress))
      : listener;
  yield* engine.supervise({ ...options, onProgress }, async function* (signal) {
    signal.throwIfAborted();
    const yieldPoint = yieldPointFor(signal);
    const { writes } = outer ?? engine;
    /** That of a BEGIN in the script. */
    let own: OpenTransaction | undefined;
    const namespaceNow = () => {
      const transaction = own ?? outer;
      return { ...namespaceOf(engine), ...(transaction && { catalog: transaction.writes.catalog.snapshot() }) };
    };
    /** The script's transaction is idle while its reader has a result. */
    async function* handOn(results: AsyncIterable<T>): AsyncIterable<T> {
      for await (const result of results) {
        own?.noteRunning(-1);
        yield result;
        own?.noteRunning(1);
      }
    }
    const run = (statement: Runnable, isLast: boolean) => handOn(runner(statement, signal, isLast));
    const [atStart, given] = [namespaceNow(), copyParameters(parameters)];
    let first: Write | undefined;
    let sql = "";
    let current: ParsedStatement | undefined;
    try {
      const parsed = await parseInOrder(script, yieldPoint, () => {
        first ??= writes.begin();
      });
      const { statements } = parsed;
      sql = parsed.sql;
      checkTransactions(statements, outer !== undefined);
      const values = await runYielding(bindParameters(statements, given), yieldPoint);
      for (const statement of statements) {
        current = statement;
        const [isFirst, isLast] = [statement === statements[0], statement === statements.at(-1)];
        const namespace = isFirst ? atStart : namespaceNow();
        const bindTo = (statement: ParsedStatement, catalog: Catalog) =>
          bind({ ...namespace, catalog, speculation }, statement, values, options.directory ?? ".", signal);
        (own ?? outer)?.noteStatement(statement);
        const queue = own?.writes ?? writes;
        // Only a query starts again at no risk: a COPY may write to a pipe, from which nothing can be taken back.
        speculation = statement.syntax.kind === "query" && !options.explain ? new Speculation() : undefined;
        const place = () => (isFirst && first) || queue.begin();
        const { kind } = statement.syntax;
        if (kind === "begin" || kind === "commit" || kind === "rollback") {
          const control = async () => {
            if (kind === "commit") await own?.commit(signal);
            own?.end();
            own = kind === "begin" ? await OpenTransaction.begin(queue, place(), signal) : undefined;
            own?.noteRunning(1);
            return NO_ANSWER;
          };
          yield* run({ kind: "write", run: control }, isLast);
          continue;
        }
        if (targetsOf(statement)) {
          // The write has ended before the runner yields, so a script that is paused holds up no other.
          yield* run({ kind: "write", run: () => runWrite(engine, queue, place(), statement, bindTo, signal) }, isLast);
          continue;
        }
        if (first && !own) writes.end(first);
        if (kind === "export" || kind === "import") {
          const transfer = async () => {
            const { folder } = (await bindTo(statement, namespace.catalog)) as { folder: string };
            const { exportDatabase, importScript } = await import("./export.ts");
            if (kind === "import")
              await runAtomically(engine, await importScript(folder, engine.settings.fileAccess), signal, own ?? outer);
            else
              await exportDatabase(
                engine,
                namespace.catalog,
                folder,
                (copy) => bindTo(copy, namespace.catalog),
                signal,
              );
            return NO_ANSWER;
          };
          yield* run({ kind: "write", run: transfer }, isLast);
          continue;
        }
        const attempt = async function* () {
          const bound = (await bindTo(statement, namespace.catalog)) as Runnable;
          const wantsPlan = options.explain && bound.kind === "query";
          yield* runner(
            wantsPlan ? { kind: "explain", plan: bound.plan } : bound,
            signal,
            isLast,
            speculation?.isTentative,
          );
        };
        yield* handOn(speculation?.stream(attempt) ?? attempt());
      }
    } catch (error) {
      throw locate(blame(atEngineLimit(error) ?? error, current?.at), sql);
    } finally {
      own?.end();
      if (first) writes.end(first);
    }
  });
}

/** Runs a script for its effects, in a transaction of its own. */
async function runAtomically(engine: Engine, sql: string, signal: AbortSignal, open?: OpenTransaction): Promise<void> {
  if (open) throw unsupported("IMPORT DATABASE within a transaction");
  const steps = runScript(engine, `BEGIN;\n${sql}\n;COMMIT`, [], { signal }, async function* (statement, ownSignal) {
    yield await execute(engine, statement, ownSignal);
  });
  for await (const _ of steps);
}
