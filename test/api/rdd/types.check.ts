// Compiled against the built declarations, and never run. Each @ts-expect-error fails the check if its line compiles.
import { createContext, HashPartitioner, type PairRdd, RangePartitioner, type Rdd } from "pairql";
import { expectTypeOf } from "vitest";

const db = createContext();
const add = (a: number, b: number) => a + b;

const pets = db.parallelize(
  [
    ["cat", 3],
    ["dog", 33],
  ],
  2,
);
const words = db.parallelize(["a", "b"]);
const flags = words.map((word) => [word, word === "a"]);

expectTypeOf(pets).toEqualTypeOf<Rdd<[string, number]>>();
expectTypeOf(words).toEqualTypeOf<Rdd<string>>();
expectTypeOf(flags).toEqualTypeOf<Rdd<[string, boolean]>>();
expectTypeOf(words.mapToPair((word) => [word, 1]).reduceByKey((a, b) => a + b)).toEqualTypeOf<Rdd<[string, number]>>();
expectTypeOf(words.flatMap((word) => [[word, 1]]).reduceByKey(add)).toEqualTypeOf<Rdd<[string, number]>>();
expectTypeOf(words.keyBy((word) => [word, word.length]).keys()).toEqualTypeOf<Rdd<[string, number]>>();
expectTypeOf(words.mapPartitions(async (items) => [...items].map(Number))).toEqualTypeOf<Rdd<number>>();
expectTypeOf(db.parallelize([1, null]).filter((n) => n !== null)).toEqualTypeOf<Rdd<number>>();
expectTypeOf(words.union(db.parallelize([1])).glom()).toEqualTypeOf<Rdd<(string | number)[]>>();

expectTypeOf(pets.aggregateByKey(14, Math.max, (a, b) => a + b)).toEqualTypeOf<Rdd<[string, number]>>();
expectTypeOf(pets.foldByKey(0, (a, b) => a + b, new HashPartitioner(2))).toEqualTypeOf<Rdd<[string, number]>>();
expectTypeOf(pets.groupByKey({ numPartitions: 2, getPartition: (key) => key.length % 2 })).toEqualTypeOf<
  Rdd<[string, number[]]>
>();
expectTypeOf(
  pets.combineByKey(
    (n) => [1, n],
    ([count, sum], n) => [count + 1, sum + n],
    (a, b) => [a[0] + b[0], a[1] + b[1]],
  ),
).toEqualTypeOf<Rdd<[string, [number, number]]>>();
expectTypeOf(pets.cogroup(flags, pets, 2)).toEqualTypeOf<Rdd<[string, [number[], boolean[], number[]]]>>();
expectTypeOf(pets.join(flags)).toEqualTypeOf<Rdd<[string, [number, boolean]]>>();
expectTypeOf(pets.leftOuterJoin(flags)).toEqualTypeOf<Rdd<[string, [number, boolean | null]]>>();
expectTypeOf(pets.fullOuterJoin(flags)).toEqualTypeOf<Rdd<[string, [number | null, boolean | null]]>>();
expectTypeOf(pets.partitionBy(new RangePartitioner(2, pets)).cache().values()).toEqualTypeOf<Rdd<number>>();

expectTypeOf(await pets.countByKey()).toEqualTypeOf<Map<string, number>>();
expectTypeOf(await pets.lookup("cat")).toEqualTypeOf<number[]>();
expectTypeOf(
  await pets.values().aggregate(
    [0, 0],
    ([sum, count], n) => [sum + n, count + 1],
    (a, b) => [a[0] + b[0], a[1] + b[1]],
  ),
).toExtend<number[]>();
for await (const pet of pets) expectTypeOf(pet).toEqualTypeOf<[string, number]>();

expectTypeOf(db.rdd<{ id: number }>("").keyBy((row) => row.id)).toEqualTypeOf<Rdd<[number, { id: number }]>>();
expectTypeOf(db.rdd("").mapToPair((row) => [row.a, row.b])).toEqualTypeOf<Rdd<[unknown, unknown]>>();
expectTypeOf(words.map(db.fromModule<(word: string) => Date>("m.mjs"))).toEqualTypeOf<Rdd<Date>>();
expectTypeOf(pets.reduceByKey(db.fromModule("m.mjs"))).toEqualTypeOf<Rdd<[string, number]>>();
expectTypeOf(words.map(db.fromModule("m.mjs"))).toExtend<Rdd<unknown>>();

expectTypeOf(words.zip(db.range(2))).toEqualTypeOf<Rdd<[string, number]>>();
expectTypeOf(words.zipWithIndex().cartesian(words)).toEqualTypeOf<Rdd<[[string, number], string]>>();
expectTypeOf(words.zipPartitions(pets, (a, b) => [[...a][0] + [...b][0][0]])).toEqualTypeOf<Rdd<string>>();
expectTypeOf(words.groupBy((word) => word.length)).toEqualTypeOf<Rdd<[number, string[]]>>();
expectTypeOf(pets.sampleByKey(false, { cat: 1 }).randomSplit([1, 1])).toEqualTypeOf<Rdd<[string, number]>[]>();
expectTypeOf(await pets.top(1, ([, age]) => age)).toEqualTypeOf<[string, number][]>();
expectTypeOf(await words.countByValue()).toEqualTypeOf<Map<string, number>>();
expectTypeOf((await pets.values().stats()).mean).toEqualTypeOf<number>();
expectTypeOf((await db.range(9).histogram(2))[1]).toEqualTypeOf<number[]>();
expectTypeOf(db.broadcast(new Set([1])).value).toEqualTypeOf<Set<number>>();
expectTypeOf(db.accumulator(0).value).toEqualTypeOf<number>();
db.accumulator(new Set<string>(), (set, word: string) => set.add(word)).add("a");

export const totals = <K>(pairs: PairRdd<K, number>): Rdd<[K, number]> => pairs.reduceByKey(add);

db.registerFunction("initial", (s: string) => s[0], { returns: "VARCHAR" });
db.registerFunction("twice", (n: number) => 2 * n, { returns: "DOUBLE" });
db.registerAggregate("kinds", {
  createCombiner: db.fromModule("m.mjs", "create"),
  mergeValue: db.fromModule("m.mjs", "add"),
  mergeCombiners: db.fromModule("m.mjs", "merge"),
  returns: "INTEGER",
});
db.registerAggregate("mean", {
  createCombiner: (n: number) => ({ sum: n, count: 1 }),
  mergeValue: ({ sum, count }, n) => ({ sum: sum + n, count: count + 1 }),
  mergeCombiners: (a, b) => ({ sum: a.sum + b.sum, count: a.count + b.count }),
  finish: ({ sum, count }) => sum / count,
  returns: "DOUBLE",
});

// @ts-expect-error Strings are not pairs.
words.groupByKey();
// @ts-expect-error Nor are numbers.
db.parallelize([1, 2]).reduceByKey(add);
// @ts-expect-error Nor are triples.
db.parallelize([[1, 2, 3]]).keys();
// @ts-expect-error Nor are arrays of any length.
words.glom().mapValues(String);
// @ts-expect-error The other side must hold pairs too.
pets.join(words);
// @ts-expect-error Keys of different types never match.
pets.join(db.parallelize([[1, 1]]));
// @ts-expect-error The values are numbers.
pets.reduceByKey((a: string, b: string) => a + b);
// @ts-expect-error The keys are strings.
pets.lookup(1);
// @ts-expect-error mergeCombiners is missing.
pets.combineByKey(Number, add);
// @ts-expect-error A string is one item, and no list of them.
words.flatMap((word) => word.trim());
// @ts-expect-error Strings have no sum.
words.sum();
// @ts-expect-error Strings have no keys to count.
words.countByKey();
// @ts-expect-error Items of different types never match.
words.intersection(db.range(2));
// @ts-expect-error Only numbers add up by themselves.
db.accumulator([]);
// @ts-expect-error The package's own parts are not declared.
words.recipe;
