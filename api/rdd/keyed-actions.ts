import type { QueryOptions } from "../../engine/options.ts";
import { builtins, keyText, partial, toMap } from "../../engine/rdd/functions.ts";
import { canLocate, combining, mapping, pruning } from "../../engine/rdd/primitives.ts";
import { named, type Recipe } from "../../engine/rdd/recipe.ts";
import { Actions } from "./actions.ts";
import { choosePartitioner } from "./partitioners.ts";

/** An RDD of pairs, by no more than every release has of it, so that one's types can stand in for another's. */
type Pairs<K, V> = AsyncIterable<readonly [K, V]>;

/** The actions that find or count items by key. */
export class KeyedActions<T> extends Actions<T> {
  /**
   * A key's values. With a partitioner, only the key's partition is computed.
   * @example await sales.lookup("tea"); // [3, 5]
   */
  async lookup<K, V>(this: Pairs<K, V>, key: NoInfer<K>, options?: QueryOptions): Promise<V[]> {
    const rdd = this as Actions<unknown>;
    const test = partial(builtins.hasKey, keyText(key));
    const values = named("lookup", () => {
      const finding = canLocate(rdd.partitioner) ? pruning(rdd, [key, key], test) : mapping(rdd, "filter", test, true);
      return after<V>(rdd, mapping(after(rdd, finding), "map", builtins.valueOfPair, false));
    });
    return values.collect(options);
  }

  /**
   * How many pairs each key has.
   * @example await sales.countByKey(); // Map { "tea" => 2 }
   */
  async countByKey<K>(this: Pairs<K, unknown>, options?: QueryOptions): Promise<Map<K, number>> {
    const rdd = this as Actions<unknown>;
    return named("countByKey", () => sumByKey(after(rdd, mapping(rdd, "mapValues", builtins.one, true)), options));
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
  async collectAsMap<K, V>(this: Pairs<K, V>, options?: QueryOptions): Promise<Map<K, V>> {
    const rdd = this as Actions<unknown>;
    const pairs = named("collectAsMap", () => mapping(rdd, "mapValues", builtins.identity, true));
    return toMap(await after<[K, V]>(rdd, pairs).collect(options));
  }
}

const after = <U>({ engine }: Actions<unknown>, recipe: Recipe) => new Actions<U>(engine, recipe);

async function sumByKey<K>(pairs: Actions<unknown>, options?: QueryOptions): Promise<Map<K, number>> {
  const { identity, add } = builtins;
  const functions = { createCombiner: identity, mergeValue: add, mergeCombiners: add };
  const sums = combining(pairs, functions, choosePartitioner(undefined, [pairs]), {});
  return toMap(await after<[K, number]>(pairs, sums).collect(options));
}
