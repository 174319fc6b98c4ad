/** The operators that bring a key's values together. Over budget they spill by hash, and go on part by part. */
import { itemBytes, valueBytes } from "../spill/size.ts";
import { FAN_OUT, restOf } from "../spill/spool.ts";
import type { Items } from "../splits.ts";
import { type Input, type ItemStep, inChunks } from "./context.ts";
import type { Callable } from "./functions.ts";
import { KeyIndex } from "./key-index.ts";
import { asPair, type Pair } from "./keys.ts";
import { ItemReservation, PairSpools } from "./spill.ts";

/** A key's entry in a Map, with the room that the Map keeps free. */
const INDEX_BYTES = 48;

/** Adds the pairs of one of the inputs to their keys' states. A new key's state is pushed. */
type Grouping<State> = (pairs: Items, input: number, index: KeyIndex, states: State[]) => void;

export function combineByKey(
  input: Input,
  { create, merge }: Record<"create" | "merge", Callable>,
  step: ItemStep,
): Input {
  const add = (items: Items, _: number, index: KeyIndex, combiners: unknown[]): void => {
    mergeValues(items as readonly Pair[], index.numbersOf(items), combiners, create, merge);
  };
  return byKey([input], add, step);
}

function mergeValues(
  pairs: readonly Pair[],
  groups: Int32Array,
  combiners: unknown[],
  create: Callable,
  merge: Callable,
): void {
  for (let i = 0; i < pairs.length; i++) {
    const group = groups[i];
    if (group === combiners.length) combiners.push(create(pairs[i][1]));
    else combiners[group] = merge(combiners[group], pairs[i][1]);
  }
}

export function cogroup(inputs: readonly Input[], step: ItemStep): Input {
  const add = (items: Items, side: number, index: KeyIndex, groups: unknown[][][]): void => {
    const numbers = index.numbersOf(items);
    for (let i = 0; i < items.length; i++) {
      if (numbers[i] === groups.length) groups.push(inputs.map(() => []));
      groups[numbers[i]][side].push((items[i] as Pair)[1]);
    }
  };
  return byKey(inputs, add, step);
}

/**
 * Gives each key with its state. What spills is the states so far and the pairs still to come, so that each key's
 * values reach the user's functions just as they would have in memory.
 */
async function* byKey<State>(
  inputs: readonly Input[],
  grouping: Grouping<State>,
  step: ItemStep,
  earlier?: { readonly states: Input; readonly splits: number },
): Input {
  const splits = earlier?.splits ?? 0;
  const table = new StateTable(grouping, step, splits);
  const sources = [earlier?.states, ...inputs].map((input) => input?.[Symbol.asyncIterator]());
  try {
    if (await table.fill(sources)) return yield* table.drain();
    const file = step.memory.openFile();
    const spools = sources.map(() => new PairSpools(step, file, splits));
    await spools[0].addAll(table.drain());
    for (const [s, source] of sources.entries()) if (source) await spools[s].addAll(restOf(source));
    for (let part = 0; part < FAN_OUT; part++) {
      const [states, ...rest] = spools.map((spool) => spool.read(part));
      yield* byKey(rest, grouping, step, { states, splits: splits + 1 });
    }
    step.memory.closeFile(file);
  } finally {
    for (const source of sources) await source?.return?.();
  }
}

class StateTable<State> {
  private index = new KeyIndex();
  private states: State[] = [];
  private readonly reservation: ItemReservation;
  private readonly grouping: Grouping<State>;
  private readonly step: ItemStep;

  constructor(grouping: Grouping<State>, step: ItemStep, splits: number) {
    this.reservation = new ItemReservation(step, splits);
    this.grouping = grouping;
    this.step = step;
  }

  /** Reads pairs of keys and states from the first source, and values from the others. False if it had to stop. */
  async fill(sources: readonly (AsyncIterator<Items> | undefined)[]): Promise<boolean> {
    const { index, states, grouping } = this;
    for (const [s, source] of sources.entries()) {
      if (!source) continue;
      for await (const items of restOf(source)) {
        if (s > 0) this.step.guard(() => grouping(items, s - 1, index, states));
        else for (const [key, state] of items as [unknown, State][]) states[index.numberOf(key)] = state;
        if (this.reservation.mustSpill(this.bytesAfter(items), [index.keys, states], states.length)) return false;
      }
    }
    return true;
  }

  async *drain(): Input {
    const { index, states } = this;
    [this.index, this.states] = [new KeyIndex(), []];
    yield* inChunks(states.length, (i) => [index.keys[i], states[i]], this.step);
    this.reservation.release();
  }

  /** A sample of the states may miss a hot key's, but the latest key is likely to be that one. */
  private bytesAfter(items: Items): number {
    const { index, states } = this;
    const latest = states[index.numberOf(asPair(items[items.length - 1])[0])];
    return INDEX_BYTES * states.length + itemBytes(index.keys) + Math.max(itemBytes(states), valueBytes(latest));
  }
}
