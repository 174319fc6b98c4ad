import { blame, locate, PairqlError } from "../core/errors.ts";
import { refuseUnknown } from "../core/options.ts";
import { runToEnd, runYielding, type Steps, type YieldPoint } from "../core/steps.ts";
import { type ParsedStatement, parseInSteps } from "../parser/index.ts";
import { yieldPointFor } from "../runtime/executor/yield-point.ts";
import { bind, namespaceOf } from "./bind.ts";
import type { Catalog } from "./catalog.ts";
import { atEngineLimit, type Engine } from "./engine.ts";
import { QUERY_OPTIONS, type ScriptOptions } from "./options.ts";
import { bindParameters, copyParameters, type Parameters } from "./parameters.ts";
import type { Runnable } from "./statements.ts";
import { runWrite, targetOf } from "./write.ts";
import type { Write } from "./write-queue.ts";

export class Script {
  constructor(
    readonly sql: string,
    readonly statements: readonly ParsedStatement[],
  ) {}
}

type Runner<T> = (statement: Runnable, signal: AbortSignal, isLast: boolean) => AsyncIterable<T>;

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
    if (parsed.statements.length > 0 && targetOf(parsed.statements[0]) !== undefined) takePlace();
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
): AsyncGenerator<T> {
  refuseUnknown(options, [...QUERY_OPTIONS, "directory", "explain"]);
  yield* engine.supervise(options, async function* (signal) {
    signal.throwIfAborted();
    const yieldPoint = yieldPointFor(signal);
    const [atStart, given] = [namespaceOf(engine), copyParameters(parameters)];
    let first: Write | undefined;
    let sql = "";
    let current: ParsedStatement | undefined;
    try {
      const parsed = await parseInOrder(script, yieldPoint, () => {
        first ??= engine.writes.begin();
      });
      const { statements } = parsed;
      sql = parsed.sql;
      const values = await runYielding(bindParameters(statements, given), yieldPoint);
      for (const statement of statements) {
        current = statement;
        const [isFirst, isLast] = [statement === statements[0], statement === statements.at(-1)];
        const namespace = isFirst ? atStart : namespaceOf(engine);
        const bindTo = (statement: ParsedStatement, catalog: Catalog) =>
          bind({ ...namespace, catalog }, statement, values, options.directory ?? ".", signal);
        if (targetOf(statement) !== undefined) {
          // The write has ended before the runner yields, so a script that is paused holds up no other.
          const run = () => runWrite(engine, (isFirst && first) || engine.writes.begin(), statement, bindTo, signal);
          yield* runner({ kind: "write", run }, signal, isLast);
          continue;
        }
        if (first) engine.writes.end(first);
        const bound = (await bindTo(statement, namespace.catalog)) as Runnable;
        const wantsPlan = options.explain && bound.kind === "query";
        yield* runner(wantsPlan ? { kind: "explain", plan: bound.plan } : bound, signal, isLast);
      }
    } catch (error) {
      throw locate(blame(atEngineLimit(error) ?? error, current?.at), sql);
    } finally {
      if (first) engine.writes.end(first);
    }
  });
}
