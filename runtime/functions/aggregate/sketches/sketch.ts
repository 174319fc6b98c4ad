/** State that sums up any number of values in a bounded list of numbers. */
import { inSteps, type Steps } from "../../../../core/steps.ts";
import { type FloatVector, floatVector, type ListVector, listVector, type Vector } from "../../../vector/vector.ts";
import type { Accumulator } from "../accumulator.ts";

export interface Sketch {
  add(value: number): void;
  /** Takes in what `state` gave for another. */
  merge(state: Float64Array): void;
  state(): ArrayLike<number>;
  /** `state` gives at most this many numbers. */
  readonly size: number;
}

/** The numbers of one row of a state. */
export function sketchAt(state: Vector, row: number): Float64Array {
  const { offsets, items } = state as ListVector;
  return (items as FloatVector).values.subarray(offsets[row], offsets[row + 1]);
}

/** A sketch for each group that has a value. */
export class Sketches implements Accumulator {
  private readonly sketches: (Sketch | undefined)[] = [];

  constructor(
    private readonly create: () => Sketch,
    private readonly numbersOf: (values: Vector) => Int32Array | Float64Array,
  ) {}

  reserve(groupCount: number): void {
    while (this.sketches.length < groupCount) this.sketches.push(undefined);
  }

  add(groups: Int32Array, values: Vector): void {
    const numbers = this.numbersOf(values);
    for (let i = 0; i < groups.length; i++) this.sketchOf(groups[i]).add(numbers[i]);
  }

  merge(groups: Int32Array, state: Vector): void {
    for (let i = 0; i < groups.length; i++) this.sketchOf(groups[i]).merge(sketchAt(state, i));
  }

  state(start: number, end: number): Vector {
    const states = this.sketches.slice(start, end).map((sketch) => sketch?.state() ?? []);
    const offsets = new Int32Array(states.length + 1);
    for (let i = 0; i < states.length; i++) offsets[i + 1] = offsets[i] + states[i].length;
    const numbers = new Float64Array(offsets[states.length]);
    for (let i = 0; i < states.length; i++) numbers.set(states[i], offsets[i]);
    return listVector(offsets, null, floatVector(numbers, null));
  }

  *arrange(): Steps<Int32Array> {
    const { sketches } = this;
    const offsets = new Int32Array(sketches.length + 1);
    yield* inSteps(0, sketches.length, (from, to) => {
      for (let group = from; group < to; group++) offsets[group + 1] = offsets[group] + (sketches[group]?.size ?? 0);
    });
    return offsets;
  }

  private sketchOf(group: number): Sketch {
    this.sketches[group] ??= this.create();
    return this.sketches[group];
  }
}
