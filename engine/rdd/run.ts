/** Starts an action. What computes it is loaded on first use, since SQL needs none of that. */
import { locate, PairqlError } from "../../core/errors.ts";
import { refuseUnknown } from "../../core/options.ts";
import type { ProgressTracker } from "../../runtime/scheduler/progress.ts";
import { QUERY_OPTIONS, type QueryOptions } from "../options.ts";
import { ancestry } from "./build.ts";
import type { Evaluation } from "./evaluation.ts";
import type { LazyRdd } from "./recipe.ts";

type Folds = typeof import("./folds.ts");

const loadFolds = (): Promise<Folds> => import("./folds.ts");

export async function startEvaluation<T>(
  rdd: LazyRdd,
  signal: AbortSignal,
  progress?: ProgressTracker,
): Promise<Evaluation<T>> {
  return (await loadFolds()).Evaluation.start<T>(rdd, signal, progress);
}

export async function runAction<T, R>(
  rdd: LazyRdd,
  options: QueryOptions | undefined,
  action: (evaluation: Evaluation<T>, folds: Folds) => Promise<R>,
): Promise<R> {
  let result: R | undefined;
  const results = evaluate<T, [R]>(rdd, options ?? {}, async function* (evaluation) {
    yield [await action(evaluation, await loadFolds())];
  });
  for await ([result] of results);
  return result as R;
}

/** Runs an action, which gives its results one by one, under the context's supervision. */
export async function* evaluate<T, R>(
  rdd: LazyRdd,
  options: QueryOptions,
  action: (evaluation: Evaluation<T>) => AsyncIterable<R>,
): AsyncGenerator<R> {
  refuseUnknown(options, QUERY_OPTIONS);
  yield* rdd.engine.supervise(options, async function* (signal) {
    const progress = rdd.engine.progressFor(signal);
    try {
      yield* action(await startEvaluation<T>(rdd, signal, progress));
    } catch (error) {
      throw placeInSql(error, rdd);
    }
    progress?.finish();
  });
}

/** An error's offset can be placed only where one text is behind the RDD. Otherwise it goes without a position. */
export function placeInSql(error: unknown, rdd: LazyRdd): unknown {
  const texts = new Set(ancestry(rdd).flatMap(({ recipe }) => recipe.sql ?? []));
  if (texts.size === 1) return locate(error, [...texts][0]);
  if (error instanceof PairqlError) error.at = undefined;
  return error;
}
