import { blame, locate, PairqlError } from "../core/errors.ts";
import { atOnce, paced, type Steps } from "../core/steps.ts";
import { type BoundStatement, type ParsedStatement, parseInSteps } from "../parser/index.ts";
import { loadRe2 } from "../platform/libraries.ts";
import { pacer } from "../runtime/scheduler/pacer.ts";
import { bind, namespaceOf } from "./bind.ts";
import { atEngineLimit, type Engine } from "./engine.ts";
import { QUERY_OPTIONS, refuseUnknown, type ScriptOptions } from "./options.ts";
import { bindParameters, type Parameters, snapshotOf } from "./parameters.ts";

export class Script {
  constructor(
    readonly sql: string,
    readonly statements: readonly ParsedStatement[],
  ) {}
}

export type Runner<T> = (statement: BoundStatement, signal: AbortSignal, isLast: boolean) => AsyncIterable<T>;

export const parse = (sql: string): Script => atOnce(parsing(sql));

function* parsing(sql: string): Steps<Script> {
  if (typeof sql !== "string") throw new PairqlError("TYPE", "SQL must be a string");
  try {
    return new Script(sql, yield* parseInSteps(sql));
  } catch (error) {
    throw locate(error, sql);
  }
}

/** A promise, if the SQL may need code that has yet to be loaded. */
export const loadCodeFor = (sql: string): Promise<void> | undefined =>
  /regex|similar|~/i.test(sql) ? loadRe2() : undefined;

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
    const checkpoint = pacer(signal);
    const [atStart, given] = [namespaceOf(engine), snapshotOf(parameters)];
    const { sql, statements } = script instanceof Script ? script : await paced(parsing(script), checkpoint);
    let current: ParsedStatement | undefined;
    try {
      const values = await paced(bindParameters(statements, given), checkpoint);
      const loading = loadCodeFor(sql);
      for (current of statements) {
        const namespace = current === statements[0] ? atStart : namespaceOf(engine);
        const bound = await bind(namespace, current, values, options.directory ?? ".", signal, loading);
        const wantsPlan = options.explain && bound.kind === "query";
        yield* runner(wantsPlan ? { kind: "explain", plan: bound.plan } : bound, signal, current === statements.at(-1));
      }
    } catch (error) {
      throw locate(blame(atEngineLimit(error) ?? error, current?.at), sql);
    }
  });
}
