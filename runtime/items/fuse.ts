import { PairqlError } from "../../core/errors.ts";
import type { EachItem } from "../../physical/item-operator.ts";
import type { Items } from "../splits.ts";
import { type Callable, resolve } from "./functions.ts";
import { asPair, describeValue } from "./keys.ts";
import { notPromise } from "./promises.ts";

type Sink = (item: unknown) => void;

export type FusedStep = EachItem & { readonly name: string };

/** A string is iterable too, but one that comes from flatMap is nearly always meant as a single item. */
export function asIterable(result: unknown): Iterable<unknown> {
  if (typeof result === "object" && result !== null && Symbol.iterator in result) return result as Iterable<unknown>;
  throw new PairqlError(
    "TYPE",
    `The function must give an array or another iterable, not ${describeValue(notPromise(result))}`,
  );
}

/** Runs narrow steps as one loop: each item passes through all of them before the next one starts. */
export class FusedSteps {
  private readonly steps: readonly FusedStep[];
  private readonly first: Sink;
  private output: unknown[] = [];
  /** The step that has control, which is the one to name if something throws. */
  private active = 0;

  constructor(steps: readonly FusedStep[]) {
    this.steps = steps;
    const last: Sink = (item) => {
      this.output.push(item);
    };
    this.first = steps.reduceRight((next, { does, fn }, step) => this.sink(does, resolve(fn), step, next), last);
  }

  get activeName(): string {
    return this.steps[this.active].name;
  }

  run(items: Items): Items {
    const { first } = this;
    this.output = [];
    for (let i = 0; i < items.length; i++) first(items[i]);
    return this.output;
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
          for (const result of asIterable(fn(item))) {
            next(result);
            this.active = step;
          }
        };
      case "flatMapValues":
        return (item) => {
          this.active = step;
          const pair = asPair(item);
          for (const value of asIterable(fn(pair[1]))) {
            next([pair[0], value]);
            this.active = step;
          }
        };
    }
  }
}
