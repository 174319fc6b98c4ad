/** The operators of RDDs that hold JavaScript values. Each loops over a chunk at a time, and awaits only between. */
import type { ItemOperator } from "../../physical/item-operator.ts";
import type { Chunks, Items } from "../splits.ts";
import type { Batch } from "../vector/vector.ts";
import { type Callable, failure, resolve } from "./functions.ts";
import { asIterable, type FusedStep, FusedSteps } from "./fuse.ts";
import type { JsValues } from "./js-values.ts";
import { asPair, KeyIndex, type Pair } from "./keys.ts";
import { compareKeys } from "./order.ts";

type Input = AsyncIterable<Items>;

export interface ItemContext {
  readonly partition: number;
  readonly values: JsValues;
  readonly checkpoint: () => Promise<void> | undefined;
}

/** Runs a piece of an operator's own work, and names the operator and the partition if that throws. */
type Guard = <T>(work: () => T) => T;

const CHUNK_ITEMS = 4096;

export const failedIn = (name: string, partition: number, cause: unknown) =>
  failure(`${name} failed in partition ${partition}`, cause);

export const isFusable = (operator: ItemOperator): operator is ItemOperator & FusedStep =>
  ["map", "filter", "flatMap", "mapValues", "flatMapValues"].includes(operator.does);

export async function* runFused(steps: readonly FusedStep[], input: Chunks, partition: number): Input {
  const fused = new FusedSteps(steps);
  for await (const items of input as Input) {
    let output: Items;
    try {
      output = fused.run(items);
    } catch (error) {
      throw failedIn(fused.activeName, partition, error);
    }
    if (output.length > 0) yield output;
  }
}

export function runItemOperator(operator: ItemOperator, parents: readonly Chunks[], context: ItemContext): Chunks {
  const inputs = parents as readonly Input[];
  const [input] = inputs;
  const fail = (error: unknown) => failedIn(operator.name, context.partition, error);
  const guard: Guard = (work) => {
    try {
      return work();
    } catch (error) {
      throw fail(error);
    }
  };
  if (isFusable(operator)) return runFused([operator], input, context.partition);
  switch (operator.does) {
    case "mapPartitions":
      return mapPartitions(input, resolve(operator.fn), context, fail);
    case "foreach":
      return foreach(input, resolve(operator.fn), fail);
    case "fold":
      return fold(input, operator.start && resolve(operator.start), resolve(operator.fn), guard);
    case "combineByKey":
      return combineByKey(input, resolve(operator.create), resolve(operator.merge), context, guard);
    case "cogroup":
      return cogroup(inputs, context, guard);
    case "sortByKey":
      return sortByKey(input, operator.ascending ? 1 : -1, context, guard);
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

export function flatten(chunks: readonly Items[]): unknown[] {
  const all = new Array<unknown>(chunks.reduce((count, items) => count + items.length, 0));
  let filled = 0;
  for (const items of chunks) for (let i = 0; i < items.length; i++) all[filled++] = items[i];
  return all;
}

async function gather(input: Input): Promise<unknown[]> {
  const chunks: Items[] = [];
  for await (const items of input) chunks.push(items);
  return flatten(chunks);
}

async function* inChunks(count: number, itemAt: (i: number) => unknown, { checkpoint }: ItemContext): Input {
  for (let start = 0; start < count; start += CHUNK_ITEMS) {
    const items = new Array<unknown>(Math.min(CHUNK_ITEMS, count - start));
    for (let i = 0; i < items.length; i++) items[i] = itemAt(start + i);
    await checkpoint();
    yield items;
  }
}

/** The function's iterator cannot wait for its input, so the partition is gathered first. Its output is lazy. */
async function* mapPartitions(
  input: Input,
  fn: Callable,
  context: ItemContext,
  fail: (error: unknown) => Error,
): Input {
  const output = resultsOf(fn, context.partition, await gather(input), fail);
  for await (const items of output) {
    await context.checkpoint();
    yield items;
  }
}

async function* resultsOf(fn: Callable, partition: number, items: Items, fail: (error: unknown) => Error): Input {
  let chunk: unknown[] = [];
  // Chunks start short, so that `take` does not run far ahead of what it needs.
  let size = 1;
  const full = (): Items => {
    const items = chunk;
    [chunk, size] = [[], Math.min(2 * size, CHUNK_ITEMS)];
    return items;
  };
  try {
    const results = await fn(partition, items.values());
    if (Symbol.asyncIterator in Object(results)) {
      for await (const item of results as AsyncIterable<unknown>) if (chunk.push(item) === size) yield full();
    } else {
      for (const item of asIterable(results)) if (chunk.push(item) === size) yield full();
    }
  } catch (error) {
    throw fail(error);
  }
  if (chunk.length > 0) yield chunk;
}

/** Gives one item for a partition that is done. */
async function* foreach(input: Input, fn: Callable, fail: (error: unknown) => Error): Input {
  for await (const items of input) {
    try {
      for (const item of items) {
        const result = fn(item);
        if (result instanceof Promise) await result;
      }
    } catch (error) {
      throw fail(error);
    }
  }
  yield [null];
}

async function* fold(input: Input, start: Callable | undefined, fn: Callable, guard: Guard): Input {
  const result = start ? [guard(start)] : [];
  for await (const items of input) {
    let i = 0;
    if (result.length === 0) result.push(items[i++]);
    guard(() => {
      let [sum] = result;
      for (; i < items.length; i++) sum = fn(sum, items[i]);
      result[0] = sum;
    });
  }
  if (result.length > 0) yield result;
}

async function* combineByKey(
  input: Input,
  create: Callable,
  merge: Callable,
  context: ItemContext,
  guard: Guard,
): Input {
  const index = new KeyIndex();
  const combiners: unknown[] = [];
  for await (const items of input) guard(() => combine(items, index, combiners, create, merge));
  yield* inChunks(combiners.length, (i) => [index.keys[i], combiners[i]], context);
}

function combine(items: Items, index: KeyIndex, combiners: unknown[], create: Callable, merge: Callable): void {
  for (let i = 0; i < items.length; i++) {
    const pair = asPair(items[i]);
    const group = index.numberOf(pair[0]);
    if (group === combiners.length) combiners.push(create(pair[1]));
    else combiners[group] = merge(combiners[group], pair[1]);
  }
}

async function* cogroup(inputs: readonly Input[], context: ItemContext, guard: Guard): Input {
  const index = new KeyIndex();
  const groups: unknown[][][] = [];
  for (const [side, input] of inputs.entries()) {
    for await (const items of input) {
      guard(() => {
        for (const item of items) {
          const pair = asPair(item);
          const group = index.numberOf(pair[0]);
          if (group === groups.length) groups.push(inputs.map(() => []));
          groups[group][side].push(pair[1]);
        }
      });
    }
  }
  yield* inChunks(groups.length, (i) => [index.keys[i], groups[i]], context);
}

async function* sortByKey(input: Input, direction: 1 | -1, context: ItemContext, guard: Guard): Input {
  const items = await gather(input);
  const pairs = guard(() => items.map(asPair).sort((a: Pair, b: Pair) => direction * compareKeys(a[0], b[0])));
  yield* inChunks(pairs.length, (i) => pairs[i], context);
}
