/** The actions that fold each partition in its task, and then the partitions' results. */
import { PairqlError } from "../../core/errors.ts";
import type { FunctionRef } from "../../core/user-function.ts";
import { functionsBehind } from "../../physical/functions.ts";
import type { ItemWork } from "../../physical/object-operator.ts";
import { freshCopy } from "../../runtime/functions/user/builtins.ts";
import { copyOf } from "../../runtime/functions/user/cloning.ts";
import { combined } from "../../runtime/functions/user/promises.ts";
import { failure, loadModules, partial, referenceTo, resolve } from "../../runtime/functions/user/references.ts";
import type { QueryOptions } from "../options.ts";
import { type Evaluation, evaluate } from "./evaluation.ts";
import { calledAs, type LazyRdd, named, step } from "./recipe.ts";

export async function runAction<T, R>(
  rdd: LazyRdd,
  options: QueryOptions | undefined,
  action: (evaluation: Evaluation<T>) => Promise<R>,
): Promise<R> {
  let result: R | undefined;
  const results = evaluate<T, [R]>(rdd, options ?? {}, async function* (evaluation) {
    yield [await action(evaluation)];
  });
  for await ([result] of results);
  return result as R;
}

export async function aggregateItems<U>(
  rdd: LazyRdd,
  zero: U,
  seqOp: unknown,
  combOp: unknown,
  options?: QueryOptions,
): Promise<U> {
  const [name, start] = [calledAs("aggregate"), copyOf(zero)];
  const [fn, merge] = [referenceTo(seqOp, "seqOp"), referenceTo(combOp, "combOp")];
  const work = { does: "fold", start: referenceTo(partial(freshCopy, start), ""), fn } as const;
  return mergeResults(name, merge, [start, ...(await summarize<U>(rdd, name, work, options))]);
}

export async function reduceItems<T>(rdd: LazyRdd, op: unknown, options?: QueryOptions): Promise<T> {
  const fn = referenceTo(op, "The argument of reduce");
  const results = await summarize<T>(rdd, "reduce", { does: "fold", fn }, options);
  return mergeResults("reduce", fn, nonEmpty(results, "reduce"));
}

export const forEachItem = (rdd: LazyRdd, fn: unknown, options?: QueryOptions): Promise<unknown> =>
  summarize(rdd, "foreach", { does: "foreach", fn: referenceTo(fn, "The argument of foreach") }, options);

function summarize<U>(rdd: LazyRdd, name: string, work: ItemWork, options?: QueryOptions): Promise<U[]> {
  const summary = named(name, () => step("mapPartitions", work));
  return runAction(rdd, options, (evaluation) => evaluation.summarize<U>(summary));
}

export function nonEmpty<T>(items: T[], action: string): T[] {
  if (items.length === 0) throw new PairqlError("EXECUTION", `${action} needs an item, but the RDD is empty`);
  return items;
}

/** The partitions' results meet on the calling thread, as they do in Spark's driver. */
async function mergeResults<U>(action: string, ref: FunctionRef, results: readonly U[]): Promise<U> {
  await loadModules(functionsBehind([ref]).modules);
  const merge = resolve(ref);
  try {
    return results.reduce((sum, result) => combined(merge(sum, result), result) as U);
  } catch (error) {
    throw failure(`${action} failed in merging the partitions' results`, error);
  }
}
