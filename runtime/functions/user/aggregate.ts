import type { AggregateCall } from "../../../core/expr.ts";
import { type SqlType, VARCHAR } from "../../../core/types.ts";
import type { UserFunction } from "../../../core/user-function.ts";
import { valueAt, vectorOf } from "../../vector/values.ts";
import type { Vector } from "../../vector/vector.ts";
import type { Accumulator } from "../aggregate/accumulator.ts";
import type { Fold } from "../aggregate/fold.ts";
import { argument, membersOf, tuple } from "../aggregate/input.ts";
import { argumentsIn, calling, type LinkedFunction, linked, resultsOf } from "./link.ts";

/** Stands for the combiner of a group that has had no value. */
const NONE = Symbol("none");

/** Keeps the user's combiner for each group. */
class UserAccumulator implements Accumulator {
  private readonly link: LinkedFunction;
  private readonly types: readonly SqlType[];
  private readonly combiners: unknown[] = [];

  constructor(link: LinkedFunction, types: readonly SqlType[]) {
    this.link = link;
    this.types = types;
  }

  reserve(groupCount: number): void {
    while (this.combiners.length < groupCount) this.combiners.push(NONE);
  }

  add(groups: Int32Array, values: Vector): void {
    const { link, combiners } = this;
    const [createCombiner, mergeValue] = link.functions;
    const rows = argumentsIn({ length: groups.length, columns: membersOf(values) }, this.types, link);
    calling(link, () => {
      for (let row = 0; row < groups.length; row++) {
        const combiner = combiners[groups[row]];
        combiners[groups[row]] = combiner === NONE ? createCombiner(...rows[row]) : mergeValue(combiner, ...rows[row]);
      }
    });
  }

  merge(groups: Int32Array, state: Vector): void {
    const { link, combiners } = this;
    const mergeCombiners = link.functions[2];
    calling(link, () => {
      for (let row = 0; row < groups.length; row++) {
        const [combiner, other] = [combiners[groups[row]], link.store.take(valueAt(state, row) as string)];
        combiners[groups[row]] = combiner === NONE ? other : mergeCombiners(combiner, other);
      }
    });
  }

  state(start: number, end: number): Vector {
    const { link } = this;
    const ticketFor = (combiner: unknown) => (combiner === NONE ? null : link.store.put(combiner));
    return vectorOf(
      VARCHAR,
      calling(link, () => this.combiners.slice(start, end).map(ticketFor)),
    );
  }
}

/** A registered aggregate. Each row of its state may be merged, or finished, only once. A group with no value gives NULL. */
export function userFold(call: AggregateCall, definition: UserFunction): Fold {
  const link = linked(definition);
  const inputs = call.args.map(argument);
  const types = call.args.map((arg) => arg.type);
  const finish = link.functions[3] ?? ((combiner) => combiner);
  return {
    input: tuple(inputs, link.acceptsNull ? [] : inputs),
    accumulators: [() => new UserAccumulator(link, types)],
    finish([state]) {
      const tickets = Array.from({ length: state.length }, (_, row) => valueAt(state, row) as string | null);
      const results = calling(link, () =>
        tickets.map((ticket) => (ticket === null ? null : finish(link.store.take(ticket)))),
      );
      return resultsOf(link, call.type, results);
    },
  };
}
