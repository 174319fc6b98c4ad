/** Reads several files as one table. Columns are matched by name, and no value is changed to make types agree. */
import { decimalShape, widerType } from "../../core/coercion.ts";
import { PairqlError } from "../../core/errors.ts";
import { foldCase } from "../../core/names.ts";
import type { SourceField, Split, TableSource } from "../../core/source.ts";
import { BLOB, DOUBLE, inZone, isExactNumber, type SqlType, sameType, typeName, VARCHAR } from "../../core/types.ts";
import { castKernel } from "../../runtime/functions/scalar/cast/cast.ts";
import type { SplitReader } from "../../runtime/vector/chunk.ts";
import { constantVector, valueAt } from "../../runtime/vector/values.ts";
import { type Batch, isWide, type Vector } from "../../runtime/vector/vector.ts";
import type { ReadOptions } from "../formats/read-options.ts";

export interface NamedTable {
  readonly name: string;
  readonly table: TableSource;
}

type Output =
  | { readonly field: SourceField; readonly constant: string | null }
  | { readonly field: SourceField; readonly from: SqlType; readonly index: number };

/** One file's split, and how its columns become the table's. */
export interface UnionSplit extends Split {
  readonly format: "union";
  readonly name: string;
  readonly inner: Split;
  readonly outputs: readonly Output[];
}

const MAX_WARNINGS = 10;

/** `warnings` are those about the files as a whole. More are added. */
export function unionOf(
  files: readonly NamedTable[],
  options: ReadOptions,
  warnings: string[],
  zone?: string,
): TableSource {
  if (files.length === 1 && options.filename === undefined && warnings.length === 0) return files[0].table;
  const fields = unitedFields(files, warnings);
  const places = files.map(({ table }) => new Map(table.schema.map(({ name }, c) => [foldCase(name), c])));
  const lacking = places.findIndex((place) => place.size < fields.length);
  if (lacking >= 0 && options.union_by_name !== true) {
    const column = fields.find(({ name }) => !places[lacking].has(foldCase(name)));
    const lack = `"${files[lacking].name}" has no column "${column?.name}"`;
    if (options.union_by_name === false) throw new PairqlError("IO", `${lack}. To read NULL, set union_by_name = true`);
    warnings.push(`${lack}, so it is NULL there. If that is as intended, set union_by_name = true`);
  }
  const { filename } = options;
  if (filename !== undefined && fields.some(({ name }) => foldCase(name) === foldCase(filename)))
    throw new PairqlError("BIND", `The files have a column "${filename}". Set filename to another name`);
  const schema = filename === undefined ? fields : [...fields, { name: filename, type: VARCHAR }];
  const rowCount = files.reduce((rows, { table }) => rows + table.rowCount, 0);
  const fromFiles = files.flatMap(({ table }) => table.warnings ?? []);
  if (fromFiles.length > MAX_WARNINGS + 1)
    fromFiles.push(`… and ${fromFiles.splice(MAX_WARNINGS).length} more warnings about these files`);

  return {
    schema,
    rowCount,
    warnings: [...warnings, ...fromFiles],
    splits: (request) =>
      files.flatMap(({ name, table }, f) => {
        const columns: number[] = [];
        const outputs = request.columns.map((c): Output => {
          const field = { ...schema[c], type: inZone(schema[c].type, zone) };
          const place = places[f].get(foldCase(field.name));
          if (place === undefined) return { field, constant: c < fields.length ? null : name };
          return { field, from: inZone(table.schema[place].type, zone), index: columns.push(place) - 1 };
        });
        const isAlike = schema.every(
          ({ name, type }, c) => places[f].get(foldCase(name)) === c && sameType(type, table.schema[c].type),
        );
        const partitions = Math.max(1, Math.ceil((2 * request.partitions * table.rowCount) / (rowCount || 1)));
        return table
          .splits({ ...request, columns, filters: isAlike ? request.filters : [], partitions })
          .map((inner): UnionSplit => ({ format: "union", rows: inner.rows, name, inner, outputs }));
      }),
  };
}

function unitedFields(files: readonly NamedTable[], warnings: string[]): SourceField[] {
  const fields = new Map<string, SourceField>();
  for (const { name: file, table } of files) {
    for (const { name, type, typeHint, unreadable } of table.schema) {
      const known = fields.get(foldCase(name)) ?? { name, type };
      const united = losslessType(known.type, type);
      if (!united && !known.unreadable && !unreadable)
        warnings.push(
          `Column "${name}" is ${typeName(type)} in "${file}" and ${typeName(known.type)} before, so it was read as text`,
        );
      fields.set(foldCase(name), {
        name: known.name,
        type: united ?? VARCHAR,
        typeHint: known.typeHint ?? typeHint,
        unreadable: known.unreadable ?? unreadable,
      });
    }
  }
  return [...fields.values()];
}

/** A binary column is text in those files where it happens to be UTF-8. */
const areTextAndBlob = (a: SqlType, b: SqlType): boolean =>
  (a.kind === "VARCHAR" && b.kind === "BLOB") || (a.kind === "BLOB" && b.kind === "VARCHAR");

function losslessType(a: SqlType, b: SqlType): SqlType | undefined {
  if (sameType(a, b)) return a;
  if (a.kind === "BOOLEAN" || b.kind === "BOOLEAN") return undefined;
  if (areTextAndBlob(a, b)) return BLOB;
  if ([a.kind, b.kind].includes("JSON") && [a.kind, b.kind].includes("VARCHAR")) return VARCHAR;
  const wider = widerType(a, b);
  if (wider?.kind === "DECIMAL" && wider.scale < decimalShape([a, b]).scale) return undefined;
  return wider?.kind === "FLOAT" ? DOUBLE : wider;
}

export async function* readUnionSplit({ name, inner, outputs }: UnionSplit, read: SplitReader): AsyncGenerator<Batch> {
  for await (const { length, columns } of read(inner)) {
    const vectors = outputs.map((output) =>
      "constant" in output
        ? constantVector(output.field.type, output.constant, length)
        : castExactly(columns[output.index], output.from, output.field, name),
    );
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
