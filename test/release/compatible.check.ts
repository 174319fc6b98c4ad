// Compiled, and never run. What a program gets must offer all that it did, and what it gives must still be taken.
import type * as Today from "pairql";
import type * as Release from "./fixtures/release.js";

type Fits<_From extends To, To> = true;
/** A class with private members is like no other. */
type Public<T> = Pick<T, keyof T>;
/** Without this, an option that was removed would still fit. */
type Taken<Old, New> = [Old, keyof Old] extends [New, keyof New] ? true : false;
type Holds<_Condition extends true> = true;
/** TypeScript lets a method's parameters narrow, unless they are compared by themselves. */
type Arguments<Method> = Method extends (...args: infer A) => unknown ? A : never;
type Narrowed<Old, New> = {
  [K in keyof Old & keyof New]: [Arguments<Old[K]>] extends [Arguments<New[K]>] ? never : K;
}[keyof Old & keyof New];

type Pair = readonly [string, number];
type Row = { n: number };

export type Received = [
  Fits<Today.Context, Public<Release.Context>>,
  Fits<Today.Rdd<Row>, Release.Rdd<Row>>,
  Fits<Today.PairRdd<string, number>, Release.PairRdd<string, number>>,
  Fits<Today.Lineage, Release.Lineage>,
  Fits<Today.Dependency, Release.Dependency>,
  Fits<Today.PreparedStatement<Row>, Release.PreparedStatement<Row>>,
  Fits<Today.Result<Row>, Release.Result<Row>>,
  Fits<Today.ResultColumn, Release.ResultColumn>,
  Fits<Today.Progress, Release.Progress>,
  Fits<Today.MemoryUsage, Release.MemoryUsage>,
  Fits<Today.Position, Release.Position>,
  Fits<Today.ErrorCode, Release.ErrorCode>,
  Fits<Today.RangePartitioner, Release.RangePartitioner>,
  Fits<typeof Today.HashPartitioner, typeof Release.HashPartitioner>,
  Fits<typeof Today.PairqlError, typeof Release.PairqlError>,
];

export type Given = [
  Holds<Taken<Release.ContextOptions, Today.ContextOptions>>,
  Holds<Taken<Release.SparkOptions, Today.SparkOptions>>,
  Holds<Taken<Release.QueryOptions, Today.QueryOptions>>,
  Holds<Taken<Release.ScriptOptions, Today.ScriptOptions>>,
  Holds<Taken<Release.FileOptions, Today.FileOptions>>,
  Holds<Taken<Release.FunctionOptions, Today.FunctionOptions>>,
  Holds<Taken<Release.RddTableOptions, Today.RddTableOptions>>,
  Holds<Taken<Release.Aggregate<Pair, [number]>, Today.Aggregate<Pair, [number]>>>,
  Holds<Taken<Release.Partitioner<string>, Today.Partitioner<string>>>,
  Fits<Release.Parameters, Today.Parameters>,
  Fits<Release.ErrorCode, Today.ErrorCode>,
  Fits<Parameters<typeof Release.createContext>, Parameters<typeof Today.createContext>>,
  Fits<Narrowed<Release.Context, Today.Context>, never>,
  Fits<Narrowed<Release.Result, Today.Result>, never>,
];
