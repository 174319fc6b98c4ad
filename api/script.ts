import { blame, locate, PairqlError } from "../core/errors.ts";
import { type BoundStatement, type ParsedStatement, parseScript } from "../parser/index.ts";
import { loadRe2 } from "../platform/libraries.ts";
import { bind } from "./bind.ts";
import { atEngineLimit, type Engine } from "./engine.ts";
import { QUERY_OPTIONS, refuseUnknown, type ScriptOptions } from "./options.ts";
import { bindParameters, type Parameters } from "./parameters.ts";

export interface Script {
  readonly sql: string;
  readonly statements: readonly ParsedStatement[];
}

export type Runner<T> = (statement: BoundStatement, signal: AbortSignal, isLast: boolean) => AsyncIterable<T>;

export function parse(sql: string): Script {
  if (typeof sql !== "string") throw new PairqlError("TYPE", "SQL must be a string");
  try {
    return { sql, statements: parseScript(sql) };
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
  { sql, statements }: Script,
  parameters: Parameters,
  options: ScriptOptions,
  runner: Runner<T>,
): AsyncGenerator<T> {
  refuseUnknown(options, [...QUERY_OPTIONS, "directory", "explain"]);
  yield* engine.supervise(options, async function* (signal) {
    let current: ParsedStatement | undefined;
    try {
      const values = bindParameters(statements, parameters);
      const loading = loadCodeFor(sql);
      for (current of statements) {
        const bound = await bind(engine, current, values, options.directory, signal, loading);
        const wantsPlan = options.explain && bound.kind === "query";
        yield* runner(wantsPlan ? { kind: "explain", plan: bound.plan } : bound, signal, current === statements.at(-1));
      }
    } catch (error) {
      throw locate(blame(atEngineLimit(error) ?? error, current?.at), sql);
    }
  });
}
