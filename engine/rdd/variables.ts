/** The shared variables that a user holds. */
import { PairqlError } from "../../core/errors.ts";
import { retainedFor } from "../../physical/rdd.ts";
import { isRepeat } from "../../platform/repeats.ts";
import { copyOf, survivesCloning } from "../../runtime/functions/user/cloning.ts";
import { notPromise } from "../../runtime/functions/user/promises.ts";
import { failure, referenceTo } from "../../runtime/functions/user/references.ts";
import { checkTerm, declareVariable } from "../../runtime/functions/user/variables.ts";
import type { CacheStore } from "../../runtime/scheduler/cache.ts";
import { demand } from "./arguments.ts";
import { forgottenCaches } from "./cache.ts";

/** A broadcast's copies are freed as a cached RDD is, so it needs an id of the same series. */
const newId = (): number => retainedFor("context").id;

/** A value that each worker is sent only once. `db.broadcast` makes one. */
export class BroadcastVariable<T> {
  readonly #id = newId();
  readonly #caches: CacheStore;
  #content: [T] | undefined;
  #isHeld = false;

  /** @internal */
  constructor(caches: CacheStore, value: T) {
    this.#caches = caches;
    this.#content = [value];
    declareVariable({ kind: "broadcast", id: this.#id, travels: survivesCloning(value) }, this);
    forgottenCaches.register(this, { caches, id: this.#id });
  }

  /** The value, which must not be changed. */
  get value(): T {
    if (!this.#content) throw new PairqlError("EXECUTION", "The broadcast has been destroyed");
    // Whoever reads it may be about to send a copy.
    if (!this.#isHeld) this.#caches.hold(this.#id);
    this.#isHeld = true;
    return this.#content[0];
  }

  /**
   * Frees the workers' copies. A later action sends them again.
   * @example names.unpersist();
   */
  unpersist(): void {
    if (this.#isHeld) this.#caches.release(this.#id);
    this.#isHeld = false;
  }

  /**
   * Frees the value too. Any later use is an error.
   * @example names.destroy();
   */
  destroy(): void {
    this.unpersist();
    this.#content = undefined;
  }
}

/** A total that tasks add to, and that the calling thread reads. `db.accumulator` makes one. */
export class AccumulatorVariable<T, Term = T> {
  readonly #initial: T;
  readonly #add: (total: T, term: Term) => T;
  #total: T;

  /** @internal */
  constructor(initial: T, add?: (total: T, term: Term) => T) {
    const type = typeof initial;
    const sums = add === undefined && (type === "number" || type === "bigint") ? type : undefined;
    const isValid = sums !== undefined || (typeof add === "function" && referenceTo(add, "").kind === "closure");
    demand(isValid, "accumulator", "a number or a bigint to start from, or else a closure that adds a term");
    this.#initial = copyOf(initial);
    this.#total = copyOf(initial);
    this.#add = sums
      ? (total, term) => ((total as number) + checkTerm(term, sums)) as T
      : guarded(add as NonNullable<typeof add>);
    declareVariable({ kind: "accumulator", id: newId(), sums }, this);
  }

  /** The total so far. It is complete once the action has ended. */
  get value(): T {
    return this.#total;
  }

  /**
   * Adds a term, here or in a task. A task that is run again counts once.
   * @example lines.foreach((line) => blanks.add(line === "" ? 1 : 0));
   */
  add(term: Term): void {
    if (!isRepeat()) this.#total = this.#add(this.#total, term);
  }

  /**
   * Goes back to the value that it started from.
   * @example blanks.reset();
   */
  reset(): void {
    this.#total = copyOf(this.#initial);
  }
}

const guarded =
  <T, Term>(add: (total: T, term: Term) => T) =>
  (total: T, term: Term): T => {
    try {
      return notPromise(add(total, term));
    } catch (error) {
      throw failure("The accumulator's function failed", error);
    }
  };
