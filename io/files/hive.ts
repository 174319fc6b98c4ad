/** Hive partitioning: a folder named `key=value` gives the files in it a column. */
import { PairqlError } from "../../core/errors.ts";
import { type Expr, type Literal, literal, or, predicate } from "../../core/expr.ts";
import { didYouMean, foldCase } from "../../core/names.ts";
import { parseValue } from "../../core/parse.ts";
import {
  BIGINT,
  DATE,
  inZone,
  isNested,
  type SqlType,
  TIMESTAMP,
  typeName,
  VARCHAR,
  type Value,
} from "../../core/types.ts";
import type { ReadOptions } from "../formats/read-options.ts";
import { decodeFolderText, isNullFolderText } from "./hive-names.ts";
import type { NamedTable, PathColumn } from "./union.ts";

/** By key in folded case. The value is as the folder spells it. */
type Partition = ReadonlyMap<string, { readonly key: string; readonly text: string }>;

/** In the order of their names, as in DuckDB. No folder counts that is, or holds, one of `bases`. */
export function partitionColumns(
  files: readonly NamedTable[],
  options: ReadOptions,
  { bases, warnings, zone }: { bases: readonly string[]; warnings: string[]; zone?: string },
): PathColumn[] {
  const partitions = files.map(({ name }) => partitionOf(name, bases));
  const [first] = partitions;
  const isAsked = options.hive_partitioning === true || options.hive_types !== undefined;
  const odd = partitions.findIndex(
    (other) => other.size !== first.size || [...other.keys()].some((key) => !first.has(key)),
  );
  if (odd >= 0) {
    const mismatch = `The folders of "${files[0].name}" and "${files[odd].name}" name different partition columns`;
    if (isAsked) throw new PairqlError("IO", mismatch);
    warnings.push(`${mismatch}, so none is read. If that is as intended, set hive_partitioning = false`);
    return [];
  }
  const keys = [...first.values()].map(({ key }) => key).sort();
  const declared = new Map(options.hive_types?.map(({ name, type }) => [foldCase(name), type]));
  const unknown = options.hive_types?.find(({ name }) => !first.has(foldCase(name)));
  if (unknown)
    throw new PairqlError(
      "BIND",
      `hive_types names "${unknown.name}", which no folder does${didYouMean(unknown.name, keys)}`,
    );

  return keys.map((name) => {
    const texts = partitions.map((partition) => partition.get(foldCase(name))?.text as string);
    const valueIn = (text: string, type: SqlType) =>
      isNullFolderText(text) || (text === "" && type.kind !== "VARCHAR")
        ? null
        : parseValue(decodeFolderText(text), inZone(type, zone));
    const fits = (type: SqlType) =>
      type.kind !== "NULL" && !isNested(type) && texts.every((text) => valueIn(text, type) !== undefined);
    const stored = files.flatMap(
      ({ table }) => table.schema.find((field) => foldCase(field.name) === foldCase(name)) ?? [],
    );
    const guessed = options.hive_types_autocast === false ? VARCHAR : guessType(texts, fits);
    const type = declared.get(foldCase(name)) ?? (stored.length > 0 && fits(stored[0].type) ? stored[0].type : guessed);
    const values = texts.map((text, f) => {
      const value = valueIn(text, type);
      if (value !== undefined) return value;
      throw new PairqlError(
        "IO",
        `Cannot read "${files[f].name}": its folder "${name}=${text}" holds no ${typeName(type)}`,
      );
    });
    if (!isAsked && files.some((file, f) => mayDiffer(file, name, literal(values[f], type))))
      warnings.push(
        `Column "${name}" is in the files and in their folders' names, and was read from the folders. ` +
          "To read it from the files, set hive_partitioning = false",
      );
    return { field: { name, type, distinct: new Set<Value>(values).size }, values };
  });
}

function partitionOf(path: string, bases: readonly string[]): Partition {
  const folders = path.split(/[/\\]/).slice(0, -1);
  const shared = bases.map((base) => {
    const parts = base.split(/[/\\]/);
    return folders.findIndex((folder, i) => folder !== parts[i]);
  });
  const partition = new Map<string, { key: string; text: string }>();
  for (const folder of shared.includes(-1) ? [] : folders.slice(Math.max(0, ...shared))) {
    const [, spelt, text] = /^([^=?]+)=([^=]*)$/.exec(folder) ?? [];
    const key = spelt && decodeFolderText(spelt);
    if (key && !partition.has(foldCase(key))) partition.set(foldCase(key), { key, text });
  }
  return partition;
}

/** As in DuckDB, `01`, `1.5`, `true` and whatever has an escape stay text. */
const SPELLINGS: readonly (readonly [SqlType, RegExp])[] = [
  [BIGINT, /^(0|-?[1-9]\d*)$/],
  [DATE, /^\d{4}-\d\d?-\d\d?$/],
  [TIMESTAMP, /^\d{4}-\d\d?-\d\d?[ T]\d\d?:[^%]+$/],
];

function guessType(texts: readonly string[], fits: (type: SqlType) => boolean): SqlType {
  const given = texts.filter((text) => !isNullFolderText(text));
  const found = SPELLINGS.find(([type, spelling]) => given.every((text) => spelling.test(text)) && fits(type));
  return found && given.length > 0 ? found[0] : VARCHAR;
}

/** Whether the file has the column too, and its statistics do not show that it holds the folder's value alone. */
function mayDiffer({ table }: NamedTable, name: string, folder: Literal): boolean {
  const id = table.schema.findIndex((field) => foldCase(field.name) === foldCase(name));
  if (id < 0) return false;
  const column: Expr = { kind: "column", id, name, type: table.schema[id].type };
  const { value, type } = folder;
  let differs: Expr = value === null ? predicate("is not null", column) : predicate("!=", column, folder);
  // Few writers say that a text's maximum is whole, so only what does not start with the value counts.
  if (type.kind === "VARCHAR" && typeof value === "string" && value !== "") {
    const next = value.slice(0, -1) + String.fromCharCode(value.charCodeAt(value.length - 1) + 1);
    differs = or([predicate("<", column, folder), predicate(">=", column, literal(next, type))]);
  }
  return table.splits({ columns: [id], filters: [differs], partitions: 1 }).length > 0;
}
