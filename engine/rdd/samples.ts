/** The recipes of random samples. */
import type { FunctionRef } from "../../core/user-function.ts";
import type { EachItem } from "../../physical/object-operator.ts";
import type { Fractions } from "../../runtime/functions/user/deferred/sampling.ts";
import { deferred } from "../../runtime/functions/user/references.ts";
import { isPlainObject, keyText } from "../../runtime/hash/objects/keys.ts";
import { demand, seedFor } from "./arguments.ts";
import { type LazyRdd, named, type Recipe, step } from "./recipe.ts";

const isWeight = (value: number): boolean => Number.isFinite(value) && value >= 0;

function drawing(rdd: LazyRdd, operation: string, does: EachItem["does"], fn: FunctionRef): Recipe {
  const build = named(operation, () => step(does, { does, fn, isPerPartition: true }));
  return { parents: [{ kind: "oneToOne", rdd }], partitioner: does === "map" ? undefined : rdd.partitioner, build };
}

export function checkReplacement(withReplacement: boolean, operation: string): void {
  demand(typeof withReplacement === "boolean", operation, "true or false first, for whether items may repeat");
}

export function sampling(
  rdd: LazyRdd,
  operation: string,
  withReplacement: boolean,
  fractions: Fractions,
  seed?: number,
): Recipe {
  checkReplacement(withReplacement, operation);
  const all = fractions instanceof Map ? [...fractions.values()] : [fractions];
  const isValid = all.every((fraction) => isWeight(fraction) && (withReplacement || fraction <= 1));
  demand(isValid, operation, withReplacement ? "a fraction of 0 or more" : "a fraction from 0 to 1");
  return drawing(rdd, operation, "flatMap", deferred("sampler", withReplacement, fractions, seedFor(operation, seed)));
}

/** An object's names stand for strings, and for the numbers that are written so. */
export function fractionsByKey(fractions: object): Fractions {
  if (fractions instanceof Map) return new Map(Array.from(fractions, ([key, fraction]) => [keyText(key), fraction]));
  demand(Object(fractions) === fractions && isPlainObject(fractions), "sampleByKey", "a Map or an object of fractions");
  const byText = new Map<string, number>();
  for (const [name, fraction] of Object.entries(fractions)) byText.set(name, fraction).set(keyText(name), fraction);
  return byText;
}

/** Each part makes the same draws, and keeps those in a range of its own. */
export function splitting(rdd: LazyRdd, weights: readonly number[], seed?: number): Recipe[] {
  const operation = "randomSplit";
  const total = Array.isArray(weights) && weights.every(isWeight) ? weights.reduce((a, b) => a + b, 0) : 0;
  demand(total > 0 && total < Infinity, operation, "an array of weights, each 0 or more, and not all 0");
  const common = seedFor(operation, seed);
  let sum = 0;
  return weights.map((weight) => {
    const lower = sum / total;
    sum += weight;
    return drawing(rdd, operation, "filter", deferred("splitter", lower, sum / total, common));
  });
}

export const keyingAtRandom = (rdd: LazyRdd, seed: number): Recipe =>
  drawing(rdd, "takeSample", "map", deferred("withRandomKey", seed));
