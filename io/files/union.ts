/** Reads several files as one table. Columns are matched by name, and no value is changed to make types agree. */
import { decimalShape, widerType } from "../../core/coercion.ts";
import { PairqlError } from "../../core/errors.ts";
import { columnsIn, type Expr, literal, replaceColumns } from "../../core/expr.ts";
import { foldCase } from "../../core/names.ts";
import type { SourceField, Split, TableSource } from "../../core/source.ts";
import {
  BLOB,
  DOUBLE,
  inZone,
  isExactNumber,
  type SqlType,
  sameType,
  typeName,
  VARCHAR,
  type Value,
} from "../../core/types.ts";
import { foldConstant } from "../../runtime/expressions/compile.ts";
import { castKernel } from "../../runtime/functions/scalar/cast/cast.ts";
import type { SplitReader } from "../../runtime/vector/chunk.ts";
import { fromSafeIntegers } from "../../runtime/vector/exact.ts";
import { constantVector, valueAt } from "../../runtime/vector/values.ts";
import { type Batch, isWide, type Vector } from "../../runtime/vector/vector.ts";
import type { ReadOptions } from "../formats/read-options.ts";

export interface NamedTable {
  readonly name: string;
  readonly table: TableSource;
}

/** A column that the files' paths give, with its value for each of them. */
export interface PathColumn {
  readonly field: SourceField;
  readonly values: readonly Value[];
}

type Output =
  | { readonly field: SourceField; readonly constant: Value }
  | { readonly field: SourceField; readonly start: number; readonly step: number }
  | { readonly field: SourceField; readonly from: SqlType; readonly index: number };

/** One file's split, and how its columns become the table's. */
export interface UnionSplit extends Split {
  readonly format: "union";
  readonly name: string;
  readonly inner: Split;
  readonly outputs: readonly Output[];
}

const MAX_WARNINGS = 10;

/** `warnings` are those about the files as a whole. More are added. A partition column replaces a stored one. */
export function unionOf(
  files: readonly NamedTable[],
  partitioning: readonly PathColumn[],
  options: ReadOptions,
  warnings: string[],
  zone?: string,
): TableSource {
  const { filename } = options;
  const fromPaths = new Map(partitioning.map((column) => [foldCase(column.field.name), column]));
  if (files.length === 1 && filename === undefined && fromPaths.size + warnings.length === 0) return files[0].table;
  const fields = unitedFields(files, fromPaths, warnings);
  const places = files.map(({ table }) => new Map(table.schema.map(({ name }, c) => [foldCase(name), c])));
  const stored = [...fields.keys()].filter((key) => !fromPaths.has(key));
  const lacking = places.findIndex((place) => stored.some((key) => !place.has(key)));
  if (lacking >= 0 && options.union_by_name !== true) {
    const column = fields.get(stored.find((key) => !places[lacking].has(key)) as string);
    const lack = `"${files[lacking].name}" has no column "${column?.name}"`;
    if (options.union_by_name === false) throw new PairqlError("IO", `${lack}. To read NULL, set union_by_name = true`);
    warnings.push(`${lack}, so it is NULL there. If that is as intended, set union_by_name = true`);
  }
  if (filename !== undefined) {
    const key = foldCase(filename);
    if (fields.has(key) || fromPaths.has(key))
      throw new PairqlError("BIND", `The files have a column "${filename}". Set filename to another name`);
    const field = { name: filename, type: VARCHAR };
    fields.set(key, field);
    fromPaths.set(key, { field, values: files.map(({ name }) => name) });
  }
  for (const [key, { field }] of fromPaths) fields.set(key, field);
  const [keys, schema] = [[...fields.keys()], [...fields.values()]];
  const rowCount = files.reduce((rows, { table }) => rows + table.rowCount, 0);
  const fromFiles = files.flatMap(({ table }) => table.warnings ?? []);
  if (fromFiles.length > MAX_WARNINGS + 1)
    fromFiles.push(`… and ${fromFiles.splice(MAX_WARNINGS).length} more warnings about these files`);

  /** Where a file has a column of the table, or else the one value that all of its rows have there. */
  const originOf = (f: number, c: number): number | { readonly constant: Value } => {
    const fromPath = fromPaths.get(keys[c]);
    const place = places[f].get(keys[c]);
    if (fromPath || place === undefined) return { constant: fromPath ? fromPath.values[f] : null };
    return holdsNoValue(files[f].table.schema[place]) ? { constant: null } : place;
  };

  return {
    schema,
    rowCount,
    warnings: [...warnings, ...fromFiles],
    splits: (request) =>
      files.flatMap(({ name, table }, f) => {
        const filters: Expr[] = [];
        for (const filter of request.filters) {
          let isAlike = true;
          const own = replaceColumns(filter, (column) => {
            const origin = originOf(f, column.id);
            if (typeof origin !== "number") return literal(origin.constant, column.type);
            isAlike &&= sameType(table.schema[origin].type, schema[column.id].type);
            return { ...column, id: origin };
          });
          if (isNeverTrue(own)) return [];
          if (isAlike && columnsIn([own]).length > 0) filters.push(own);
        }
        const columns: number[] = [];
        const outputs = request.columns.map((c): Output => {
          const field = { ...schema[c], type: inZone(schema[c].type, zone) };
          const origin = originOf(f, c);
          if (typeof origin !== "number") return { field, ...origin };
          return { field, from: inZone(table.schema[origin].type, zone), index: columns.push(origin) - 1 };
        });
        const partitions = Math.max(1, Math.ceil((2 * request.partitions * table.rowCount) / (rowCount || 1)));
        return table
          .splits({ ...request, columns, filters, partitions })
          .map((inner): UnionSplit => ({ format: "union", rows: inner.rows, name, inner, outputs }));
      }),
  };
}

function isNeverTrue(condition: Expr): boolean {
  if (condition.kind === "and") return condition.args.some(isNeverTrue);
  if (condition.kind === "or") return condition.args.every(isNeverTrue);
  const folded = foldConstant(condition);
  return folded.kind === "literal" && !folded.value;
}

const holdsNoValue = ({ type, isAllNull }: SourceField): boolean => isAllNull === true || type.kind === "NULL";

/** By name in folded case. */
function unitedFields(files: readonly NamedTable[], fromPaths: ReadonlyMap<string, PathColumn>, warnings: string[]) {
  const fields = new Map<string, SourceField>();
  for (const { name: file, table } of files) {
    for (const field of table.schema) {
      const { name, type, typeHint, unreadable } = field;
      const known = fields.get(foldCase(name)) ?? field;
      const united =
        losslessType(known.type, type) ?? (holdsNoValue(field) ? known.type : holdsNoValue(known) ? type : undefined);
      if (!united && !known.unreadable && !unreadable && !fromPaths.has(foldCase(name)))
        warnings.push(
          `Column "${name}" is ${typeName(type)} in "${file}" and ${typeName(known.type)} before, so it was read as text`,
        );
      fields.set(foldCase(name), {
        name: known.name,
        type: united ?? VARCHAR,
        isAllNull: holdsNoValue(known) && holdsNoValue(field),
        typeHint: known.typeHint ?? typeHint,
        unreadable: known.unreadable ?? unreadable,
      });
    }
  }
  return fields;
}

/** A binary column is text in those files where it happens to be UTF-8. */
const areTextAndBlob = (a: SqlType, b: SqlType): boolean =>
  (a.kind === "VARCHAR" && b.kind === "BLOB") || (a.kind === "BLOB" && b.kind === "VARCHAR");

function losslessType(a: SqlType, b: SqlType): SqlType | undefined {
  if (sameType(a, b) || b.kind === "NULL") return a;
  if (a.kind === "NULL") return b;
  if (a.kind === "BOOLEAN" || b.kind === "BOOLEAN") return undefined;
  if (areTextAndBlob(a, b)) return BLOB;
  if ([a.kind, b.kind].includes("JSON") && [a.kind, b.kind].includes("VARCHAR")) return VARCHAR;
  const wider = widerType(a, b);
  if (wider?.kind === "DECIMAL" && wider.scale < decimalShape([a, b]).scale) return undefined;
  return wider?.kind === "FLOAT" ? DOUBLE : wider;
}

export async function* readUnionSplit({ name, inner, outputs }: UnionSplit, read: SplitReader): AsyncGenerator<Batch> {
  let row = 0;
  for await (const { length, columns } of read(inner)) {
    const vectors = outputs.map((output) => {
      if ("constant" in output) return constantVector(output.field.type, output.constant, length);
      if ("index" in output) return castExactly(columns[output.index], output.from, output.field, name);
      return fromSafeIntegers(
        new Float64Array(length).map((_, i) => output.start + (row + i) * output.step),
        null,
      );
    });
    row += length;
    yield { length, columns: vectors };
  }
}

/** Whether a double holds an exact number depends on its value, so that is checked as it is read. */
function castExactly(vector: Vector, from: SqlType, { name, type }: SourceField, file: string): Vector {
  if (from.kind === "VARCHAR" && type.kind === "BLOB") return vector;
  const result = castKernel(from, type, false)([vector], vector.length);
  if (type.kind !== "DOUBLE" || !isExactNumber(from) || !isWide(vector)) return result;
  const back = castKernel(type, from, true)([result], vector.length);
  for (let row = 0; row < vector.length; row++) {
    if (valueAt(back, row) === valueAt(vector, row)) continue;
    const cause = `column "${name}" is DOUBLE in another file, which would change a value in this one`;
    throw new PairqlError("IO", `Cannot read "${file}": ${cause}. Read the files one by one`);
  }
  return result;
}
