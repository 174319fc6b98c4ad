import { PairqlError } from "../../../core/errors.ts";
import type { EachItem, FusedStep } from "../../../physical/object-operator.ts";
import { notPromise } from "../../functions/user/promises.ts";
import { type Callable, resolve } from "../../functions/user/references.ts";
import { asPair, describeValue, type Pair } from "../../hash/objects/keys.ts";
import type { Items } from "../../vector/chunk.ts";

type Sink = (item: unknown) => void;

/** A string is iterable too, but one that comes from flatMap is nearly always meant as a single item. */
export function asIterable(result: unknown): Iterable<unknown> {
  if (typeof result === "object" && result !== null && Symbol.iterator in result) return result as Iterable<unknown>;
  throw new PairqlError(
    "TYPE",
    `The function must give an array or another iterable, not ${describeValue(notPromise(result))}`,
  );
}

/** What is left of the results of one call of a flatMap's function. */
interface Paused {
  resume(): void;
  readonly iterator?: Iterator<unknown>;
}

const ARRAY_ITERATOR = Array.prototype[Symbol.iterator];

/**
 * Runs narrow steps as one loop: each item passes through all of them before the next one starts. One item may have
 * any number of results, so the loop can pause among those.
 */
export class FusedSteps {
  private readonly first: Sink;
  private input: Items = [];
  private position = 0;
  private output: unknown[] = [];
  /** How many more items may be taken, from the input or from a flatMap, before the loop pauses. */
  private quota = 0;
  /** The latest step's come first. */
  private readonly paused: Paused[] = [];
  /** The step that has control, which is the one to name if something throws. */
  private active = 0;

  constructor(
    private readonly steps: readonly FusedStep[],
    partition: number,
  ) {
    const last: Sink = (item) => {
      this.output.push(item);
    };
    this.first = steps.reduceRight((next, { does, fn, isPerPartition }, step) => {
      const resolved = resolve(fn);
      return this.sink(does, isPerPartition ? (resolved(partition) as Callable) : resolved, step, next);
    }, last);
  }

  get activeName(): string {
    return this.steps[this.active].name;
  }

  get needsInput(): boolean {
    return this.position === this.input.length && this.paused.length === 0;
  }

  get hasUsedQuota(): boolean {
    return this.quota === 0;
  }

  feed(items: Items): void {
    this.input = items;
    this.position = 0;
  }

  /** Goes on from where it paused, and gives no more than `quota` items. */
  run(quota: number): Items {
    const { first, input, paused } = this;
    this.output = [];
    this.quota = quota;
    for (let count = paused.length; count > 0; count--) (paused.shift() as Paused).resume();
    let i = this.position;
    while (i < input.length && this.quota > 0) {
      this.quota--;
      first(input[i++]);
    }
    this.position = i;
    return this.output;
  }

  /** Ends the iterators that it has paused in, as leaving a loop over them would. */
  close(): void {
    for (const { iterator } of this.paused.splice(0)) if (iterator) abandon(iterator);
  }

  private sink(does: EachItem["does"], fn: Callable, step: number, next: Sink): Sink {
    switch (does) {
      case "map":
        return (item) => {
          this.active = step;
          next(fn(item));
        };
      case "filter":
        return (item) => {
          this.active = step;
          if (notPromise(fn(item))) next(item);
        };
      case "mapValues":
        return (item) => {
          this.active = step;
          const pair = asPair(item);
          next([pair[0], fn(pair[1])]);
        };
      case "flatMap":
        return (item) => {
          this.active = step;
          this.spread(fn(item), undefined, step, next);
        };
      case "flatMapValues":
        return (item) => {
          this.active = step;
          const pair = asPair(item);
          this.spread(fn(pair[1]), pair, step, next);
        };
    }
  }

  /** With a `pair`, the results are values for its key. */
  private spread(results: unknown, pair: Pair | undefined, step: number, next: Sink): void {
    if (Array.isArray(results) && results[Symbol.iterator] === ARRAY_ITERATOR)
      this.spreadArray(results, 0, pair, step, next);
    else this.spreadIterator(asIterable(results)[Symbol.iterator](), pair, step, next);
  }

  private spreadArray(results: Items, start: number, pair: Pair | undefined, step: number, next: Sink): void {
    let i = start;
    for (; i < results.length && this.quota > 0; i++) {
      this.quota--;
      next(pair ? [pair[0], results[i]] : results[i]);
    }
    if (i < results.length) this.paused.push({ resume: this.spreadArray.bind(this, results, i, pair, step, next) });
  }

  private spreadIterator(iterator: Iterator<unknown>, pair: Pair | undefined, step: number, next: Sink): void {
    while (this.quota > 0) {
      this.active = step;
      const result = iterator.next();
      if (result.done) return;
      this.quota--;
      try {
        next(pair ? [pair[0], result.value] : result.value);
      } catch (error) {
        abandon(iterator);
        throw error;
      }
    }
    this.paused.push({ iterator, resume: this.spreadIterator.bind(this, iterator, pair, step, next) });
  }
}

function abandon(iterator: Iterator<unknown>): void {
  try {
    iterator.return?.();
  } catch {
    // The action has its outcome already.
  }
}
