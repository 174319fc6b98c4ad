/**
 * Reads a file's footer. The field numbers are those of parquet.thrift. hyparquet's own `parquetMetadata` rounds
 * statistics to doubles and milliseconds, and drops the column orders without which they cannot be trusted.
 */
import type { CompressionCodec, FieldRepetitionType, ParquetType } from "hyparquet";
import { CompressionCodecs, ConvertedTypes, FieldRepetitionTypes, ParquetTypes } from "hyparquet/src/constants.js";
import { deserializeTCompactProtocol } from "hyparquet/src/thrift.js";
import { PairqlError, unsupported } from "../../../core/errors.ts";
import { decodeText } from "../../../runtime/vector/dictionary.ts";
import { viewOf } from "../../../runtime/vector/hash.ts";
import { type ByteSource, readBytes } from "../../source/byte-source.ts";
import { damagedParquet } from "./bytes.ts";

type Thrift = ReturnType<typeof deserializeTCompactProtocol>;

/** A group or a leaf of the schema. */
export interface Element {
  readonly name: string;
  readonly repetition: FieldRepetitionType;
  /** Absent in a group. */
  readonly physical?: ParquetType;
  readonly length: number;
  /** The logical type, spelt as the older converted type is where there is one. */
  readonly annotation?: string;
  readonly isAdjustedToUtc: boolean;
  readonly precision: number;
  readonly scale: number;
  readonly children: readonly Element[];
  /** The place of its first leaf among a row group's chunks. */
  readonly firstChunk: number;
}

export interface Statistics {
  readonly min?: Uint8Array;
  readonly max?: Uint8Array;
  /** Whether the writer compared values as their type demands. Early ones compared everything as signed. */
  readonly isTypeOrdered: boolean;
  readonly isMaxExact: boolean;
  readonly nulls?: number;
  readonly distinct?: number;
}

export interface ChunkInfo {
  readonly physical: ParquetType;
  readonly codec: CompressionCodec;
  /** Values, NULLs and empty lists. */
  readonly count: number;
  readonly start: number;
  readonly length: number;
  readonly unpackedLength: number;
  /** Whether the pages are known to hold nothing but codes into the dictionary. */
  readonly isAllCoded: boolean;
  readonly statistics: Statistics;
}

export interface RowGroup {
  readonly rows: number;
  /** For a chunk that is out of reach, the name of the feature that it needs. */
  readonly chunks: readonly (ChunkInfo | string)[];
}

interface ParquetFooter {
  readonly columns: readonly Element[];
  /** None is empty. */
  readonly groups: readonly RowGroup[];
  readonly writer: string;
  /** What the writer added, by key. */
  metadata(key: string): string | undefined;
}

const MAGIC = "PAR1";
const ENCRYPTED_MAGIC = "PARE";
/** The footer's length, then the magic. */
const TAIL_BYTES = 8;

const textOf = (bytes: Uint8Array): string => decodeText(bytes, 0, bytes.length);
const countOf = (value: bigint | undefined): number | undefined => (value === undefined ? undefined : Number(value));

export async function readFooter(source: ByteSource): Promise<ParquetFooter> {
  const tail = await readBytes(source, Math.max(0, source.size - TAIL_BYTES));
  const magic = String.fromCharCode(...tail.subarray(4));
  if (magic === ENCRYPTED_MAGIC) throw unsupported("Encrypted Parquet");
  if (magic !== MAGIC) throw new PairqlError("IO", "it is not a Parquet file, or its end is cut off");
  const length = viewOf(tail).getUint32(0, true);
  const bytes = await readBytes(source, source.size - TAIL_BYTES - length, length);
  const footer = deserializeTCompactProtocol({ view: viewOf(bytes), offset: 0 });
  if (!Array.isArray(footer.field_2) || !Array.isArray(footer.field_4))
    throw damagedParquet("its footer is incomplete");
  const groups = footer.field_4.filter((group: Thrift) => group.field_3 !== 0n);
  return {
    columns: readSchema(footer.field_2).children,
    groups: groups.map((group: Thrift) => readRowGroup(group, footer.field_7 ?? [])),
    writer: footer.field_6 ? textOf(footer.field_6) : "",
    metadata(key) {
      const value = footer.field_5?.find((entry: Thrift) => entry.field_1 && textOf(entry.field_1) === key)?.field_2;
      return value && textOf(value);
    },
  };
}

/** The file lists its schema depth first. */
function readSchema(elements: readonly Thrift[]): Element {
  let [next, leaves] = [0, 0];
  const readElement = (): Element => {
    const element = elements[next++];
    if (!element?.field_4) throw damagedParquet("its schema is incomplete");
    const firstChunk = leaves;
    const children: Element[] = [];
    while (children.length < (element.field_5 ?? 0)) children.push(readElement());
    const physical = children.length === 0 ? ParquetTypes[element.field_1] : undefined;
    if (physical) leaves++;
    const decimal = element.field_10?.field_5;
    return {
      name: textOf(element.field_4),
      repetition: FieldRepetitionTypes[element.field_3] ?? "REQUIRED",
      physical,
      length: Number(element.field_2 ?? 0),
      annotation: (element.field_10 && logicalName(element.field_10)) ?? ConvertedTypes[element.field_6],
      isAdjustedToUtc: element.field_10?.field_8?.field_1 === true,
      precision: Number(decimal?.field_2 ?? element.field_8 ?? 0),
      scale: Number(decimal?.field_1 ?? element.field_7 ?? 0),
      children,
      firstChunk,
    };
  };
  return readElement();
}

const LOGICAL_NAMES: Partial<Record<string, string>> = {
  field_1: "UTF8",
  field_2: "MAP",
  field_3: "LIST",
  field_4: "ENUM",
  field_5: "DECIMAL",
  field_6: "DATE",
  field_11: "NULL",
  field_12: "JSON",
  field_13: "BSON",
  field_14: "UUID",
  field_15: "FLOAT16",
  field_16: "VARIANT",
  field_17: "GEOMETRY",
  field_18: "GEOGRAPHY",
};
const TIME_UNITS: Partial<Record<string, string>> = { field_1: "MILLIS", field_2: "MICROS", field_3: "NANOS" };

/** Undefined for a type newer than this reader, which the format says to read as it is stored. */
function logicalName(logical: Thrift): string | undefined {
  const { field_7: time, field_8: timestamp, field_10: integer } = logical;
  const unitOf = (type: Thrift) => TIME_UNITS[Object.keys(type.field_2)[0]] ?? "OTHER";
  if (time) return `TIME_${unitOf(time)}`;
  if (timestamp) return `TIMESTAMP_${unitOf(timestamp)}`;
  if (integer) return `${integer.field_2 ? "INT" : "UINT"}_${integer.field_1}`;
  return LOGICAL_NAMES[Object.keys(logical)[0]];
}

function readRowGroup(group: Thrift, orders: readonly Thrift[]): RowGroup {
  const rows = Number(group.field_3);
  if (!(rows > 0 && rows < 2 ** 31)) throw damagedParquet("a row group has an impossible size");
  return { rows, chunks: group.field_1.map((chunk: Thrift, c: number) => readChunk(chunk, orders[c]?.field_1)) };
}

const DICTIONARY_PAGE = 2;
const [PLAIN, PLAIN_DICTIONARY, RLE, BIT_PACKED, RLE_DICTIONARY] = [0, 2, 3, 4, 8];

function readChunk(chunk: Thrift, typeOrder: Thrift | undefined): ChunkInfo | string {
  if (chunk.field_8) return "An encrypted Parquet column";
  if (chunk.field_1?.length > 0) return "A Parquet column that lies in another file";
  const meta = chunk.field_3;
  if (!meta) throw damagedParquet("a column chunk has no description");
  // Some writers give 0 for a page that does not exist.
  const offsets = [meta.field_9, meta.field_11].map(Number).filter((offset) => offset >= MAGIC.length);
  return {
    physical: ParquetTypes[meta.field_1],
    codec: CompressionCodecs[meta.field_4],
    count: Number(meta.field_5),
    start: Math.min(...offsets),
    length: Number(meta.field_7),
    unpackedLength: Number(meta.field_6 ?? 0),
    isAllCoded: isAllCoded(meta),
    statistics: readStatistics(meta.field_12 ?? {}, typeOrder !== undefined),
  };
}

function isAllCoded({ field_2: encodings = [], field_13: pageCounts }: Thrift): boolean {
  const isCoded = (encoding: number) => encoding === PLAIN_DICTIONARY || encoding === RLE_DICTIONARY;
  if (pageCounts)
    return pageCounts.every((pages: Thrift) => pages.field_1 === DICTIONARY_PAGE || isCoded(pages.field_2));
  const ofValues = encodings.filter((encoding: number) => encoding !== RLE && encoding !== BIT_PACKED);
  return ofValues.some(isCoded) && !ofValues.includes(PLAIN);
}

function readStatistics(statistics: Thrift, hasTypeOrder: boolean): Statistics {
  const isTypeOrdered = hasTypeOrder && statistics.field_5 !== undefined && statistics.field_6 !== undefined;
  return {
    min: isTypeOrdered ? statistics.field_6 : statistics.field_2,
    max: isTypeOrdered ? statistics.field_5 : statistics.field_1,
    isTypeOrdered,
    isMaxExact: statistics.field_7 === true,
    nulls: countOf(statistics.field_3),
    distinct: countOf(statistics.field_4),
  };
}
