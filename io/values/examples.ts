/** The types of objects that are never all in one place. A few examples stand for each part of them. */
import { PairqlError } from "../../core/errors.ts";
import type { Field, SqlType } from "../../core/types.ts";
import { objectColumns } from "./from-js.ts";

const SCALARS: Partial<Record<SqlType["kind"], unknown>> = {
  BOOLEAN: true,
  BIGINT: 0,
  HUGEINT: 2n ** 64n,
  DOUBLE: 0.5,
  VARCHAR: "",
  BLOB: new Uint8Array(0),
  TIMESTAMP: new Date(0),
};

/** Each example has one key, since an object would put keys that are numbers first. */
const examplesOfFields = (fields: readonly Field[]): object[] =>
  fields.flatMap(({ name, type }) => examplesOfType(type).map((value) => ({ [name]: value })));

function examplesOfType(type: SqlType): unknown[] {
  if (type.kind === "LIST") return examplesOfType(type.item).map((item) => [item]);
  return type.kind === "STRUCT" ? [{}, ...examplesOfFields(type.fields)] : [SCALARS[type.kind] ?? null];
}

/** The objects' keys as they are, each with the type that holds its values. */
export function fieldsOf(objects: readonly unknown[]): Field[] {
  try {
    return [...objectColumns(objects)].map(([name, { type }]) => ({ name, type }));
  } catch (error) {
    if (!(error instanceof PairqlError)) throw error;
    // The row's number counts from the start of these objects only.
    throw new PairqlError(error.code, error.reason.replace(/^Row \d+/, "A row").replace(/", row \d+,/, '"'));
  }
}

/** Objects that have the same say in the types as these. */
export const examplesOf = (objects: readonly unknown[]): object[] => examplesOfFields(fieldsOf(objects));
