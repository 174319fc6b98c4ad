/** Fits JavaScript rows to the table that they are added to. */
import { findField, widerType } from "../core/coercion.ts";
import { PairqlError } from "../core/errors.ts";
import { didYouMean } from "../core/names.ts";
import { type Field, isFloat, isInteger, type SqlType, sameType, typeName } from "../core/types.ts";
import type { TableData } from "../io/values/table.ts";
import { castKernel } from "../runtime/kernels/cast.ts";
import { constantVector } from "../runtime/vector/values.ts";
import type { Batch } from "../runtime/vector/vector.ts";

/** The table's columns once it holds these rows too. Declared types stay, and inferred ones widen where they must. */
export function schemaAfter(table: readonly Field[], added: TableData, isInferred: boolean): Field[] {
  const stray = added.schema.find(({ name }) => findField(table, name) < 0);
  if (stray) {
    const near = didYouMean(
      stray.name,
      table.map(({ name }) => name),
    );
    throw new PairqlError("BIND", `The table has no column "${stray.name}"${near}`);
  }
  return table.map(({ name, type }) => {
    const given = added.schema[findField(added.schema, name)]?.type ?? type;
    const fitted = isInferred ? widerType(type, given) : unlessRounded(type, given);
    if (fitted) return { name, type: fitted };
    throw new PairqlError("TYPE", `The column "${name}" holds ${typeName(type)}, and cannot take ${typeName(given)}`);
  });
}

const unlessRounded = (declared: SqlType, given: SqlType): SqlType | undefined =>
  isInteger(declared) && isFloat(given) ? undefined : declared;

/** The batches with these columns, found by name. One that they lack is NULL. */
export function conformed(from: readonly Field[], batches: readonly Batch[], to: readonly Field[]): Batch[] {
  const sources = to.map(({ name }) => findField(from, name));
  return batches.map(({ length, columns }) => ({
    length,
    columns: to.map(({ type }, c) => {
      const source = sources[c];
      if (source < 0) return constantVector(type, null, length);
      if (sameType(from[source].type, type)) return columns[source];
      return castKernel(from[source].type, type, false)([columns[source]], length);
    }),
  }));
}
