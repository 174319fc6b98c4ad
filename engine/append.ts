/** Fits JavaScript rows to the table that they are added to. */
import { findField, matchNames, widerType } from "../core/coercion.ts";
import { PairqlError } from "../core/errors.ts";
import { formatValue } from "../core/format.ts";
import { didYouMean } from "../core/names.ts";
import {
  DOUBLE,
  type Field,
  inZone,
  isExactNumber,
  isFloat,
  isInteger,
  listOf,
  NULL,
  type SqlType,
  sameType,
  scaleOf,
  structOf,
  typeName,
  VARCHAR,
} from "../core/types.ts";
import type { TableData } from "../io/formats/table.ts";
import { castKernel } from "../runtime/functions/scalar/cast/cast.ts";
import { matchVectors } from "../runtime/functions/scalar/comparison/comparison-kernels.ts";
import { packLists } from "../runtime/functions/scalar/nested/list-kernels.ts";
import { maskVector } from "../runtime/vector/validity.ts";
import { constantVector, valueAt } from "../runtime/vector/values.ts";
import { type Batch, isNarrow, type ListVector, type StructVector, type Vector } from "../runtime/vector/vector.ts";

interface Rows {
  readonly schema: readonly Field[];
  readonly batches: readonly Batch[];
}

/** The table's columns once it holds these rows too. Declared types stay, and inferred ones widen where they must. */
export function schemaAfter(table: Rows, added: TableData, isInferred: boolean): Field[] {
  const stray = added.schema.find(({ name }) => findField(table.schema, name) < 0);
  if (stray) throw new PairqlError("BIND", `The table has no column "${stray.name}"${nearest(stray, table.schema)}`);
  return table.schema.map(({ name, type }, c) => {
    const source = findField(added.schema, name);
    if (source < 0) return { name, type };
    const given = added.schema[source].type;
    const fitted = isInferred ? widened(type, given, name) : declared(type, given, name);
    const check = (from: SqlType, { batches }: Rows, column: number): void => {
      for (const { columns } of batches) refuseRounding(columns[column], from, fitted, name, isInferred);
    };
    check(given, added, source);
    if (!sameType(type, fitted)) check(type, table, c);
    return { name, type: fitted };
  });
}

const nearest = (stray: Field, fields: readonly Field[]): string =>
  didYouMean(
    stray.name,
    fields.map(({ name }) => name),
  );

const cannotTake = (path: string, held: SqlType, given: SqlType): PairqlError =>
  new PairqlError("TYPE", `The column "${path}" holds ${typeName(held)}, and cannot take ${typeName(given)}`);

/** Unlike in SQL, fields never match by position, a boolean is no number, and FLOAT is too short for integers. */
function widened(held: SqlType, given: SqlType, path: string): SqlType {
  if (held.kind === "LIST" && given.kind === "LIST") return listOf(widened(held.item, given.item, `${path}[]`));
  if (held.kind === "STRUCT" && given.kind === "STRUCT") {
    const sources = matchNames(given.fields, held.fields);
    const known = held.fields.map(({ name, type }, f) => ({
      name,
      type: widened(type, given.fields[sources[f]]?.type ?? NULL, `${path}.${name}`),
    }));
    return structOf([...known, ...given.fields.filter((_, f) => !sources.includes(f))]);
  }
  const wider = widerType(held, given);
  if (!wider || (isInteger(wider) && [held.kind, given.kind].includes("BOOLEAN"))) throw cannotTake(path, held, given);
  return wider.kind === "FLOAT" && (isExactNumber(held) || isExactNumber(given)) ? DOUBLE : wider;
}

/** The type as it is, unless a cast to it would round a fraction away or drop a key. */
function declared(held: SqlType, given: SqlType, path: string): SqlType {
  if (isInteger(held) && isFloat(given)) throw cannotTake(path, held, given);
  if (held.kind === "LIST" && given.kind === "LIST") declared(held.item, given.item, `${path}[]`);
  if (held.kind === "STRUCT" && given.kind === "STRUCT") {
    const sources = matchNames(given.fields, held.fields);
    for (const [f, field] of given.fields.entries()) {
      const target = held.fields[sources.indexOf(f)];
      if (target) declared(target.type, field.type, `${path}.${target.name}`);
      else if (field.type.kind !== "NULL")
        throw new PairqlError(
          "TYPE",
          `The column "${path}" has no field "${field.name}"${nearest(field, held.fields)}`,
        );
    }
  }
  return held;
}

/** Throws if the cast would change an integer or a decimal. A declared type may round to the precision that it names. */
function refuseRounding(vector: Vector, from: SqlType, to: SqlType, path: string, isInferred: boolean): void {
  if (from.kind === "LIST" && to.kind === "LIST") {
    refuseRounding(packLists(vector as ListVector).items, from.item, to.item, `${path}[]`, isInferred);
  } else if (from.kind === "STRUCT" && to.kind === "STRUCT") {
    for (const [f, source] of matchNames(from.fields, to.fields).entries()) {
      if (source < 0) continue;
      const member = maskVector((vector as StructVector).fields[source], vector.valid);
      refuseRounding(member, from.fields[source].type, to.fields[f].type, `${path}.${to.fields[f].name}`, isInferred);
    }
  } else if (mayRound(vector, from, to, isInferred)) {
    // A decimal is kept if the float prints as it, and an integer only if the float is it.
    const route = isFloat(to) && from.kind === "DECIMAL" ? [to, VARCHAR, from] : [to, from];
    const back = route.reduce(
      (values, type, i) => castKernel(route[i - 1] ?? from, type, i > 0)([values], vector.length),
      vector,
    );
    const row = matchVectors(vector, back, from).indexOf(0);
    if (row < 0) return;
    const value = formatValue(valueAt(vector, row), from);
    throw new PairqlError("TYPE", `The column "${path}" would hold ${typeName(to)}, which rounds ${value}`);
  }
}

function mayRound(vector: Vector, from: SqlType, to: SqlType, isInferred: boolean): boolean {
  if (isInteger(from)) return isFloat(to) && !isNarrow(vector);
  if (from.kind !== "DECIMAL") return false;
  return isInteger(to) || (isInferred && (isFloat(to) || scaleOf(to) < from.scale));
}

/** The batches with these columns, found by name. One that they lack is NULL. */
export function conformed(
  from: readonly Field[],
  batches: readonly Batch[],
  to: readonly Field[],
  zone: string | undefined,
): Batch[] {
  const sources = to.map(({ name }) => findField(from, name));
  return batches.map(({ length, columns }) => ({
    length,
    columns: to.map(({ type }, c) => {
      const source = sources[c];
      if (source < 0) return constantVector(type, null, length);
      if (sameType(from[source].type, type)) return columns[source];
      return castKernel(inZone(from[source].type, zone), inZone(type, zone), false)([columns[source]], length);
    }),
  }));
}
