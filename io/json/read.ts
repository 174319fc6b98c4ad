import { constants } from "node:buffer";
import { PairqlError } from "../../core/errors.ts";
import { asDates } from "../files/dates.ts";
import type { LoadedTable } from "../files/reader.ts";
import { faultInLine, utf8Text } from "../files/text.ts";
import { inferColumn, type TypedColumn } from "../values/infer.ts";
import { describe } from "../values/place.ts";
import { tableOf } from "../values/table.ts";
import { transpose } from "../values/transpose.ts";
import { MAX_DEPTH, parseValues } from "./parse.ts";

/** Reads a JSON array or JSON Lines. Objects give a column per key, and other values one column named `json`. */
export function readJson(content: Uint8Array, file: string): LoadedTable {
  if (content.length > constants.MAX_STRING_LENGTH)
    throw new PairqlError("LIMIT", `"${file}" has over 512 MB of JSON. Split it, or convert it to Parquet`);
  const values = parseValues(new TextDecoder().decode(utf8Text(content, file)), file);
  if (values.length === 0) throw faultInLine(file, 1, "the file is empty");
  const rows: unknown[] = values.length === 1 && Array.isArray(values[0]) ? values[0] : values;
  const members = [...membersOf(rows, file)];
  const warnings: string[] = [];
  const columns = members.map(([name, cells]) => typeColumn(name, cells, warnings));
  const names = members.map(([name], c) => name || `column${c}`);
  return { ...tableOf(names, columns, rows.length), warnings };
}

const isObject = (value: unknown): value is object =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function membersOf(rows: unknown[], file: string): Map<string, unknown[]> {
  if (!rows.some(isObject)) return new Map([["json", rows]]);
  const odd = rows.findIndex((row) => row !== null && !isObject(row));
  if (odd >= 0)
    throw new PairqlError("IO", `Cannot read "${file}": record ${odd + 1} is ${describe(rows[odd])}, not an object`);
  const members = transpose(rows);
  return members.size > 0 ? members : new Map([["json", rows.map(() => null)]]);
}

/** JSON lets a key hold values of several types. Such a column is text, which loses none of them. */
function typeColumn(name: string, cells: readonly unknown[], warnings: string[]): TypedColumn {
  try {
    const column = inferColumn(name, cells);
    const dates = column.vector.kind === "text" ? asDates(column.vector) : undefined;
    return typeof dates === "object" ? dates : column;
  } catch (error) {
    if (!(error instanceof PairqlError) || error.code !== "TYPE") throw error;
    warnings.push(`Column "${name}" was read as text, because no other type holds all its values`);
    const texts = cells.map((cell) => (cell === null || typeof cell === "string" ? cell : toJson(cell, 0)));
    return inferColumn(name, texts);
  }
}

/** `JSON.stringify` refuses bigints. */
function toJson(value: unknown, depth: number): string {
  if (depth > MAX_DEPTH) throw new PairqlError("LIMIT", `A value is nested over ${MAX_DEPTH} levels deep`);
  if (Array.isArray(value)) return `[${value.map((item) => toJson(item, depth + 1))}]`;
  if (!isObject(value)) return typeof value === "string" ? JSON.stringify(value) : String(value);
  return `{${Object.entries(value).map(([key, member]) => `${JSON.stringify(key)}:${toJson(member, depth + 1)}`)}}`;
}
