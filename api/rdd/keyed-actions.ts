import type { QueryOptions } from "../../engine/options.ts";
import { builtins, keyText, partial, toMap } from "../../engine/rdd/functions.ts";
import { canLocate, combining, mapping, pruning } from "../../engine/rdd/primitives.ts";
import { named, type Recipe } from "../../engine/rdd/recipe.ts";
import { Actions } from "./actions.ts";
import { choosePartitioner } from "./partitioners.ts";

/** The actions that find or count items by key. */
export class KeyedActions<T> extends Actions<T> {
  /**
   * A key's values. With a partitioner, only the key's partition is computed.
   * @example await sales.lookup("tea"); // [3, 5]
   */
  async lookup<K, V>(this: Actions<readonly [K, V]>, key: NoInfer<K>, options?: QueryOptions): Promise<V[]> {
    const test = partial(builtins.hasKey, keyText(key));
    const values = named("lookup", () => {
      const finding = canLocate(this.partitioner)
        ? pruning(this, [key, key], test)
        : mapping(this, "filter", test, true);
      return after<V>(this, mapping(after(this, finding), "map", builtins.valueOfPair, false));
    });
    return values.collect(options);
  }

  /**
   * How many pairs each key has.
   * @example await sales.countByKey(); // Map { "tea" => 2 }
   */
  async countByKey<K>(this: Actions<readonly [K, unknown]>, options?: QueryOptions): Promise<Map<K, number>> {
    return named("countByKey", () => sumByKey(after(this, mapping(this, "mapValues", builtins.one, true)), options));
  }

  /**
   * How often each item comes. Items compare as keys do.
   * @example await words.countByValue(); // Map { "to" => 2, "be" => 2 }
   */
  async countByValue(options?: QueryOptions): Promise<Map<T, number>> {
    return named("countByValue", () =>
      sumByKey(after(this, mapping(this, "map", builtins.withCountOfOne, false)), options),
    );
  }

  /**
   * The pairs as a Map. Of a key's values, the last one stays.
   * @example await totals.collectAsMap();
   */
  async collectAsMap<K, V>(this: Actions<readonly [K, V]>, options?: QueryOptions): Promise<Map<K, V>> {
    const pairs = named("collectAsMap", () => mapping(this, "mapValues", builtins.identity, true));
    return toMap(await after<[K, V]>(this, pairs).collect(options));
  }
}

const after = <U>({ engine }: Actions<unknown>, recipe: Recipe) => new Actions<U>(engine, recipe);

async function sumByKey<K>(pairs: Actions<unknown>, options?: QueryOptions): Promise<Map<K, number>> {
  const { identity, add } = builtins;
  const functions = { createCombiner: identity, mergeValue: add, mergeCombiners: add };
  const sums = combining(pairs, functions, choosePartitioner(undefined, [pairs]), {});
  return toMap(await after<[K, number]>(pairs, sums).collect(options));
}
