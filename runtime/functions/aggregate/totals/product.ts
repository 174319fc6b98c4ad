import type { Steps } from "../../../../core/steps.ts";
import { DOUBLE, isNumeric } from "../../../../core/types.ts";
import { grow, growAhead } from "../../../vector/grow.ts";
import { validWhere } from "../../../vector/validity.ts";
import { type FloatVector, floatVector, type Vector } from "../../../vector/vector.ts";
import type { Accumulator } from "../accumulator.ts";
import { type AggregateFunction, uniformArguments } from "../definition.ts";
import { plainFold } from "../fold.ts";
import { argument } from "../input.ts";

class Product implements Accumulator {
  private products: Float64Array = new Float64Array(0);
  private seen: Uint8Array = new Uint8Array(0);

  *expect(groupCount: number): Steps<void> {
    this.products = yield* growAhead(this.products, groupCount, 1);
    this.seen = yield* growAhead(this.seen, groupCount);
  }

  reserve(groupCount: number): void {
    this.products = grow(this.products, groupCount, 1);
    this.seen = grow(this.seen, groupCount);
  }

  add(groups: Int32Array, vector: Vector): void {
    const { products, seen } = this;
    const { values } = vector as FloatVector;
    for (let i = 0; i < groups.length; i++) {
      products[groups[i]] *= values[i];
      seen[groups[i]] = 1;
    }
  }

  merge(groups: Int32Array, state: Vector): void {
    this.add(groups, state);
  }

  state(start: number, end: number): Vector {
    return floatVector(this.products.slice(start, end), validWhere(this.seen.subarray(start, end)));
  }
}

export const PRODUCT: AggregateFunction = {
  names: ["product"],
  signature: uniformArguments(1, isNumeric, DOUBLE, DOUBLE),
  fold: ({ args }) => plainFold(argument(args[0]), () => new Product()),
};
