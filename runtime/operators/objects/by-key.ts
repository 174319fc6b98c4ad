/**
 * The operators that bring a key's values together.
 *
 *   fill a table of states ─┬─ inputs end ───▶ give the keys
 *                           └─ over budget ──▶ spill the states and the rest of the inputs by hash ─▶ fill, part by part
 *
 * A join's hot key has a part to itself, whose two sides meet block by block.
 */
import { combined } from "../../functions/user/promises.ts";
import type { Callable } from "../../functions/user/references.ts";
import { KeyIndex } from "../../hash/objects/key-index.ts";
import { asPair, type Pair } from "../../hash/objects/keys.ts";
import { itemBytes, valueBytes } from "../../memory/size-estimate.ts";
import { FAN_OUT, restOf } from "../../storage/spill-writer.ts";
import type { Items } from "../../vector/chunk.ts";
import { type ItemStep, type ItemStream, inItemChunks } from "./context.ts";
import { inPieces, meetInBlocks, type Sides } from "./join-pieces.ts";
import { HOT_PART, ItemSpillPolicy, PairSpill } from "./spill.ts";

/** A key's entry in a Map, with the room that the Map keeps free. */
const INDEX_BYTES = 48;

/** Adds the pairs of one of the inputs to their keys' states. A new key's state is pushed. */
type Grouping<State> = (pairs: Items, input: number, index: KeyIndex, states: State[]) => void;

export function combinePairsByKey(
  input: ItemStream,
  { create, merge }: Record<"create" | "merge", Callable>,
  step: ItemStep,
): ItemStream {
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
    const value = pairs[i][1];
    if (group === combiners.length) combiners.push(combined(create(value), value));
    else combiners[group] = combined(merge(combiners[group], value), value);
  }
}

const collecting =
  (inputs: readonly ItemStream[]): Grouping<unknown[][]> =>
  (items, side, index, groups) => {
    const numbers = index.numbersOf(items);
    for (let i = 0; i < items.length; i++) {
      if (numbers[i] === groups.length) groups.push(inputs.map(() => []));
      groups[numbers[i]][side].push((items[i] as Pair)[1]);
    }
  };

export const cogroup = (inputs: readonly ItemStream[], step: ItemStep): ItemStream =>
  byKey(inputs, collecting(inputs), step);

/** For a join of two inputs. */
export const cogroupInPieces = (inputs: readonly ItemStream[], step: ItemStep): ItemStream =>
  inPieces(byKey(inputs, collecting(inputs), { ...step, mayCutKeys: true }), step);

interface KeyedStep extends ItemStep {
  /** Set where the states are a join's sides, so that a hot key need not be given whole. */
  readonly mayCutKeys?: boolean;
}

/**
 * Gives each key with its state. What spills is the states so far and the pairs still to come, so that each key's
 * values reach the user's functions just as they would have in memory.
 */
async function* byKey<State>(
  inputs: readonly ItemStream[],
  grouping: Grouping<State>,
  step: KeyedStep,
  earlier?: { readonly states: ItemStream; readonly splits: number },
): ItemStream {
  const splits = earlier?.splits ?? 0;
  const table = new StateTable(grouping, step, splits);
  const sources = [earlier?.states, ...inputs].map((input) => input?.[Symbol.asyncIterator]());
  try {
    if (await table.fill(sources)) return yield* table.drain();
    const file = step.memory.openFile();
    const hot = step.mayCutKeys ? table.hotKey() : undefined;
    const writers = sources.map(() => new PairSpill(step, file, splits, hot));
    await writers[0].addAll(table.drain());
    for (const [s, source] of sources.entries()) if (source) await writers[s].addAll(restOf(source));
    for (let part = 0; part < FAN_OUT; part++) {
      const [states, ...rest] = writers.map((writer) => writer.read(part));
      yield* byKey(rest, grouping, step, { states, splits: splits + 1 });
    }
    const later = writers.slice(1).map((writer) => () => writer.read(HOT_PART));
    for await (const [group] of writers[0].read(HOT_PART)) yield* meetInBlocks(group as [unknown, Sides], later);
    step.memory.closeFile(file);
  } finally {
    for (const source of sources) await source?.return?.();
  }
}

class StateTable<State> {
  private index = new KeyIndex();
  private states: State[] = [];
  private readonly policy: ItemSpillPolicy;

  constructor(
    private readonly grouping: Grouping<State>,
    private readonly step: KeyedStep,
    splits: number,
  ) {
    this.policy = new ItemSpillPolicy(step, splits);
  }

  /** Reads pairs of keys and states from the first source, and values from the others. False if it had to stop. */
  async fill(sources: readonly (AsyncIterator<Items> | undefined)[]): Promise<boolean> {
    const { index, states, grouping } = this;
    for (const [s, source] of sources.entries()) {
      if (!source) continue;
      for await (const items of restOf(source)) {
        if (s > 0) this.step.guard(() => grouping(items, s - 1, index, states));
        else for (const [key, state] of items as [unknown, State][]) states[index.numberOf(key)] = state;
        const canSplit = states.length > 1 || this.step.mayCutKeys === true;
        if (this.policy.mustSpill(this.bytesAfter(items), [index.keys, states], canSplit)) return false;
      }
    }
    return true;
  }

  /** Of a join: the key that has most of the values, if one has. */
  hotKey(): { readonly key: unknown } | undefined {
    const sizes = (this.states as Sides[]).map(([left, right]) => left.length + right.length);
    const half = sizes.reduce((sum, size) => sum + size, 0) / 2;
    const hot = sizes.findIndex((size) => size > half);
    return hot < 0 ? undefined : { key: this.index.keys[hot] };
  }

  async *drain(): ItemStream {
    const { index, states } = this;
    [this.index, this.states] = [new KeyIndex(), []];
    yield* inItemChunks(states.length, (i) => [index.keys[i], states[i]], this.step);
    this.policy.release();
  }

  /** A sample of the states may miss a hot key's, but the latest key is likely to be that one. */
  private bytesAfter(items: Items): number {
    const { index, states } = this;
    const latest = states[index.numberOf(asPair(items[items.length - 1])[0])];
    return INDEX_BYTES * states.length + itemBytes(index.keys) + Math.max(itemBytes(states), valueBytes(latest));
  }
}
