/** The operators of RDDs that hold JavaScript values. Each loops over a chunk at a time, and awaits only between. */
import type { YieldPoint } from "../../../core/steps.ts";
import { type FusedStep, type ItemOperator, isFusable } from "../../../physical/object-operator.ts";
import * as deferredHelpers from "../../functions/user/deferred/helpers.ts";
import type { JsValues } from "../../functions/user/js-values.ts";
import { combined, isPromise } from "../../functions/user/promises.ts";
import { addHelpers, type Callable, failedIn, resolve } from "../../functions/user/references.ts";
import { CHUNK_ITEMS, ChunkSize, type Chunks, type Items } from "../../vector/chunk.ts";
import { BATCH_ROWS, type Batch } from "../../vector/vector.ts";
import { cogroup, cogroupInPieces, combinePairsByKey } from "./by-key.ts";
import type { Guard, ItemContext, ItemStep, ItemStream } from "./context.ts";
import { asIterable, FusedSteps } from "./fuse.ts";
import { sortPairsByKey } from "./sort.ts";
import { collectItems } from "./spill.ts";

addHelpers(deferredHelpers);

export async function* runFused(
  steps: readonly FusedStep[],
  input: Chunks,
  partition: number,
  yieldPoint: YieldPoint,
): ItemStream {
  const fused = new FusedSteps(steps, partition);
  const size = new ChunkSize(BATCH_ROWS);
  try {
    for await (const items of input as ItemStream) {
      for (fused.feed(items); !fused.needsInput; ) {
        let output: Items;
        size.start();
        try {
          output = fused.run(size.items);
        } catch (error) {
          throw failedIn(fused.activeName, partition, error);
        }
        if (output.length > 0) yield output;
        if (fused.hasUsedQuota) size.adapt();
        if (!fused.needsInput) await yieldPoint();
      }
    }
  } finally {
    fused.close();
  }
}

export function runItemOperator(operator: ItemOperator, parents: readonly Chunks[], context: ItemContext): Chunks {
  const inputs = parents as readonly ItemStream[];
  const [input] = inputs;
  const fail = (error: unknown) => failedIn(operator.name, context.partition, error);
  const guard: Guard = (work) => {
    try {
      return work();
    } catch (error) {
      throw fail(error);
    }
  };
  const step = { ...context, name: operator.name, guard };
  if (isFusable(operator)) return runFused([operator], input, context.partition, context.yieldPoint);
  switch (operator.does) {
    case "mapPartitions":
      return mapPartitions(inputs, resolve(operator.fn), step, fail);
    case "foreach":
      return foreach(input, resolve(operator.fn), fail);
    case "fold":
      return fold(input, operator.start && resolve(operator.start), resolve(operator.fn), guard);
    case "combineByKey":
      return combinePairsByKey(input, { create: resolve(operator.create), merge: resolve(operator.merge) }, step);
    case "cogroup":
      return (operator.isForJoin ? cogroupInPieces : cogroup)(inputs, step);
    case "sortByKey":
      return sortPairsByKey(input, operator.ascending ? 1 : -1, step);
    case "take":
      return take(input, operator.count);
    case "examples":
      return examples(input, context.values);
    case "toObjects":
      return convert(parents[0], (batch) =>
        context.values.toObjects(operator.schema, batch as Batch, operator.decimals),
      );
    case "toColumns":
      return convert(input, (items) => guard(() => context.values.toBatch(operator.schema, items as Items)));
  }
}

async function* convert<From, To>(input: AsyncIterable<From>, change: (chunk: From) => To): AsyncIterable<To> {
  for await (const chunk of input) yield change(chunk);
}

async function* take(input: ItemStream, count: number): ItemStream {
  let left = count;
  for await (const items of input) {
    yield items.length > left ? items.slice(0, left) : items;
    left -= items.length;
    if (left <= 0) return;
  }
}

async function* examples(input: ItemStream, { examplesOf }: JsValues): ItemStream {
  let found: Items = [];
  for await (const items of input) found = examplesOf([...found, ...items]);
  if (found.length > 0) yield found;
}

/** The function's iterator cannot wait for its input, so the partition is gathered first. Its output is lazy. */
async function* mapPartitions(
  inputs: readonly ItemStream[],
  fn: Callable,
  context: ItemStep,
  fail: (error: unknown) => Error,
): ItemStream {
  const sides: IterableIterator<unknown>[] = [];
  for (const input of inputs) sides.push(await collectItems(input, context));
  for await (const items of resultsOf(fn, context.partition, sides, fail)) {
    await context.yieldPoint();
    yield items;
  }
}

async function* resultsOf(
  fn: Callable,
  partition: number,
  sides: readonly IterableIterator<unknown>[],
  fail: (error: unknown) => Error,
): ItemStream {
  let chunk: unknown[] = [];
  const size = new ChunkSize(CHUNK_ITEMS);
  const full = (): Items => {
    const items = chunk;
    chunk = [];
    size.adapt();
    size.start();
    return items;
  };
  try {
    const results = await fn(partition, ...sides);
    if (Symbol.asyncIterator in Object(results)) {
      for await (const item of results as AsyncIterable<unknown>) if (chunk.push(item) === size.items) yield full();
    } else {
      for (const item of asIterable(results)) if (chunk.push(item) === size.items) yield full();
    }
  } catch (error) {
    throw fail(error);
  }
  if (chunk.length > 0) yield chunk;
}

/** Gives one item for a partition that is done. */
async function* foreach(input: ItemStream, fn: Callable, fail: (error: unknown) => Error): ItemStream {
  for await (const items of input) {
    try {
      for (const item of items) {
        const result = fn(item);
        if (isPromise(result)) await result;
      }
    } catch (error) {
      throw fail(error);
    }
  }
  yield [null];
}

async function* fold(input: ItemStream, start: Callable | undefined, fn: Callable, guard: Guard): ItemStream {
  const result = start ? [guard(start)] : [];
  for await (const items of input) {
    let i = 0;
    if (result.length === 0) result.push(items[i++]);
    guard(() => {
      let [sum] = result;
      for (; i < items.length; i++) sum = combined(fn(sum, items[i]), items[i]);
      result[0] = sum;
    });
  }
  if (result.length > 0) yield result;
}
