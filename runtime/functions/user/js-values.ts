import type { Field, SqlType } from "../../../core/types.ts";
import type { Decimals } from "../../../physical/object-operator.ts";
import type { Batch, Vector } from "../../vector/vector.ts";

/** The ways between columns and JavaScript values. The runtime is handed these, as it is handed a split reader. */
export interface JsValues {
  toObjects(schema: readonly Field[], batch: Batch, decimals: Decimals): unknown[];
  toRows(schema: readonly Field[], batch: Batch, decimals: Decimals): unknown[][];
  /** Throws for a value that the type does not hold. */
  toVector(type: SqlType, values: readonly unknown[]): Vector;
  toBatch(schema: readonly Field[], objects: readonly unknown[]): Batch;
  /** A few objects from which the same types are inferred. */
  examplesOf(objects: readonly unknown[]): object[];
  /** Any value that can be cloned, as text and back. */
  serialize(value: unknown): string;
  deserialize(text: string): unknown;
}
