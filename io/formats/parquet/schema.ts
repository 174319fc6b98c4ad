/** Maps Parquet's types to SQL's. */
import type { ParquetType } from "hyparquet";
import { unsupported } from "../../../core/errors.ts";
import { uniqueNames } from "../../../core/names.ts";
import {
  BIGINT,
  BLOB,
  BOOLEAN,
  DATE,
  DOUBLE,
  decimal,
  FLOAT,
  HUGEINT,
  INSTANT,
  INTEGER,
  INTERVAL,
  JSON_TYPE,
  listOf,
  MAX_PRECISION,
  NULL,
  SMALLINT,
  type SqlType,
  structOf,
  TIME,
  TIMESTAMP,
  TINYINT,
  UUID,
  VARCHAR,
} from "../../../core/types.ts";
import { damagedParquet } from "./bytes.ts";
import type { Element } from "./footer.ts";
import type { Leaf, Levels, ParquetColumn } from "./split.ts";

type Meaning = Pick<Leaf, "type" | "reading">;

const WIDTHS: Partial<Record<ParquetType, number>> = {
  BOOLEAN: 4,
  INT32: 4,
  INT64: 8,
  INT96: 12,
  FLOAT: 4,
  DOUBLE: 8,
  BYTE_ARRAY: 0,
};

const signed = (type: SqlType): Meaning => ({ type });
const unsigned = (type: SqlType): Meaning => ({ type, reading: "unsigned" });

/** By physical type and annotation. An unsigned integer takes the next wider signed type. */
const MEANINGS: Partial<Record<string, Meaning>> = {
  BOOLEAN: { type: BOOLEAN },
  FLOAT: { type: FLOAT },
  DOUBLE: { type: DOUBLE },
  INT32: signed(INTEGER),
  "INT32 INT_8": signed(TINYINT),
  "INT32 INT_16": signed(SMALLINT),
  "INT32 INT_32": signed(INTEGER),
  "INT32 UINT_8": unsigned(SMALLINT),
  "INT32 UINT_16": unsigned(INTEGER),
  "INT32 UINT_32": unsigned(BIGINT),
  "INT32 DATE": { type: DATE },
  INT64: signed(BIGINT),
  "INT64 INT_64": signed(BIGINT),
  "INT64 UINT_64": unsigned(HUGEINT),
  "INT64 TIMESTAMP_MILLIS": { type: TIMESTAMP, reading: "millis" },
  "INT64 TIMESTAMP_MICROS": { type: TIMESTAMP },
  "INT64 TIMESTAMP_NANOS": { type: TIMESTAMP, reading: "nanos" },
  INT96: { type: TIMESTAMP },
  "INT32 TIME_MILLIS": { type: TIME, reading: "millis" },
  "INT64 TIME_MICROS": { type: TIME },
  "INT64 TIME_NANOS": { type: TIME, reading: "nanos" },
  "INT32 NULL": { type: NULL },
  // Only Arrow's schema tells these.
  "INT64 DURATION_SECONDS": { type: INTERVAL, reading: "seconds" },
  "INT64 DURATION_MILLIS": { type: INTERVAL, reading: "millis" },
  "INT64 DURATION_MICROS": { type: INTERVAL },
  "INT64 DURATION_NANOS": { type: INTERVAL, reading: "nanos" },
  "FIXED_LEN_BYTE_ARRAY INT_128": signed(HUGEINT),
  // Older writers leave text unmarked.
  BYTE_ARRAY: { type: VARCHAR },
  "BYTE_ARRAY UTF8": { type: VARCHAR },
  "BYTE_ARRAY ENUM": { type: VARCHAR },
  "BYTE_ARRAY JSON": { type: VARCHAR },
  FIXED_LEN_BYTE_ARRAY: { type: VARCHAR },
  "FIXED_LEN_BYTE_ARRAY UTF8": { type: VARCHAR },
  "FIXED_LEN_BYTE_ARRAY UUID": { type: VARCHAR, reading: "uuid" },
  "FIXED_LEN_BYTE_ARRAY FLOAT16": { type: FLOAT, reading: "half" },
  "FIXED_LEN_BYTE_ARRAY INTERVAL": { type: INTERVAL },
};

const AS_BLOB = { BYTE_ARRAY: { type: BLOB }, FIXED_LEN_BYTE_ARRAY: { type: BLOB } };

/** With "text", binary, UUID and JSON columns are all VARCHAR. "binary" makes the first BLOB, and "exact" types them all. */
export type Typing = "text" | "binary" | "exact";

const OVERRIDES: Record<Typing, typeof MEANINGS> = {
  text: {},
  binary: AS_BLOB,
  exact: { ...AS_BLOB, "BYTE_ARRAY JSON": { type: JSON_TYPE }, "FIXED_LEN_BYTE_ARRAY UUID": { type: UUID } },
};

const FIXED_LENGTHS: Partial<Record<string, number>> = { UUID: 16, FLOAT16: 2, INTERVAL: 12 };
const DECIMAL_STORAGE: readonly ParquetType[] = ["INT32", "INT64", "BYTE_ARRAY", "FIXED_LEN_BYTE_ARRAY"];

/** How to read a top-level column. Throws UNSUPPORTED if it holds a type that pairql lacks. */
export function describeColumn(root: Element, typing: Typing = "text"): ParquetColumn {
  const lacking = (type: string) => unsupported(`The Parquet type ${type}, of column "${root.name}",`);

  /** An element with its repetition: a repeated one outside of any LIST group is a list too. */
  function field(element: Element, parent: Levels): ParquetColumn {
    if (element.repetition === "REPEATED") return list(parent, (levels) => content(element, levels));
    return content(element, { ...parent, defined: parent.defined + (element.repetition === "OPTIONAL" ? 1 : 0) });
  }

  function content(element: Element, levels: Levels): ParquetColumn {
    const { physical, annotation, children } = element;
    if (physical) return leaf(element, physical, levels);
    if (children.length === 0) throw lacking("STRUCT without fields");
    if (annotation === undefined) return struct(element, levels);
    if (annotation !== "LIST" && annotation !== "MAP" && annotation !== "MAP_KEY_VALUE") throw lacking(annotation);
    const [repeated] = children;
    if (children.length > 1 || repeated.repetition !== "REPEATED") return struct(element, levels);
    if (annotation !== "LIST" && !repeated.physical) return list(levels, (inner) => struct(repeated, inner));
    return list(levels, (inner) =>
      isItemItself(repeated, element) ? content(repeated, inner) : field(repeated.children[0], inner),
    );
  }

  function struct({ children }: Element, levels: Levels): ParquetColumn {
    if (children.length === 0) throw lacking("STRUCT without fields");
    const fields = children.map((child) => field(child, levels));
    const names = uniqueNames(children.map((child) => child.name));
    const type = structOf(fields.map(({ type }, f) => ({ name: names[f], type })));
    return { kind: "struct", type, fields, ...levels };
  }

  function leaf(element: Element, physical: ParquetType, levels: Levels): Leaf {
    const { annotation = "", precision, length } = element;
    const meaning = meaningOf(element, physical, typing);
    if (!meaning) throw lacking(annotation === "DECIMAL" ? `DECIMAL of ${precision} digits` : annotation);
    if (physical === "FIXED_LEN_BYTE_ARRAY" && !(length > 0 && length === (FIXED_LENGTHS[annotation] ?? length)))
      throw damagedParquet(`column "${root.name}" has values of a wrong length`);
    const width = WIDTHS[physical] ?? length;
    return { kind: "leaf", name: root.name, physical, width, chunk: element.firstChunk, ...meaning, ...levels };
  }

  return field(root, { defined: 0, present: 0, depth: 0 });
}

function list(levels: Levels, describeItem: (levels: Levels) => ParquetColumn): ParquetColumn {
  const item = describeItem({ defined: levels.defined + 1, present: levels.defined + 1, depth: levels.depth + 1 });
  return { kind: "list", type: listOf(item.type), item, ...levels };
}

/** The format's rules for lists from before it put a wrapper around each item. */
function isItemItself({ name, children }: Element, list: Element): boolean {
  if (children.length !== 1 || children[0].repetition === "REPEATED") return true;
  return name === "array" || name === `${list.name}_tuple`;
}

function meaningOf(element: Element, physical: ParquetType, typing: Typing): Meaning | undefined {
  const { annotation, precision, scale } = element;
  if (annotation !== "DECIMAL") {
    const isBare = annotation === undefined || (annotation === "NULL" && physical !== "INT32");
    const key = isBare ? physical : `${physical} ${annotation}`;
    const meaning = OVERRIDES[typing][key] ?? MEANINGS[key];
    return meaning && element.isAdjustedToUtc ? { ...meaning, type: INSTANT } : meaning;
  }
  const fits = precision >= 1 && precision <= MAX_PRECISION && scale >= 0 && scale <= precision;
  return fits && DECIMAL_STORAGE.includes(physical) ? { type: decimal(precision, scale) } : undefined;
}
