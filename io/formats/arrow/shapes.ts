/** What pairql reads of apache-arrow's objects. Shapes, not classes, so that any copy or version of it will do. */

export interface ArrowField {
  readonly name: string;
  readonly type: ArrowType;
  readonly metadata?: ReadonlyMap<string, string>;
}

/** The key of a field's metadata under which pairql names a SQL type that would otherwise be read back as text. */
export const SQL_TYPE_KEY = "pairql:type";

/** Each type has only the members that apply to it. */
export interface ArrowType {
  readonly typeId: number;
  readonly bitWidth: number;
  readonly isSigned: boolean;
  readonly precision: number;
  readonly scale: number;
  readonly unit: number;
  readonly timezone?: string | null;
  readonly listSize: number;
  readonly byteWidth: number;
  readonly mode: number;
  readonly children: readonly ArrowField[];
  readonly id: number;
  readonly indices: ArrowType;
  readonly dictionary: ArrowType;
}

/** One chunk of a column. A slice has its arrays already cut, all but the bitmaps, which start at bit `offset`. */
export interface ArrowData {
  readonly length: number;
  readonly offset: number;
  readonly nullCount: number;
  readonly nullBitmap?: Uint8Array;
  readonly values: ArrayBufferView;
  readonly valueOffsets: Int32Array | BigInt64Array;
  readonly variadicBuffers?: readonly Uint8Array[];
  readonly children: readonly ArrowData[];
  readonly dictionary?: ArrowVector;
}

export interface ArrowVector {
  readonly type: ArrowType;
  readonly data: readonly ArrowData[];
}

/** A table has a chunk per record batch; a lone record batch has one. */
export interface ArrowTable {
  readonly schema: { readonly fields: readonly ArrowField[] };
  readonly data: ArrowData | readonly ArrowData[];
}

/** The numbers that the Arrow format gives its types. Dictionary is apache-arrow's own. */
export const TypeId = {
  Dictionary: -1,
  Null: 1,
  Int: 2,
  Float: 3,
  Binary: 4,
  Utf8: 5,
  Bool: 6,
  Decimal: 7,
  Date: 8,
  Time: 9,
  Timestamp: 10,
  Interval: 11,
  List: 12,
  Struct: 13,
  Union: 14,
  FixedSizeBinary: 15,
  FixedSizeList: 16,
  Map: 17,
  Duration: 18,
  LargeBinary: 19,
  LargeUtf8: 20,
  LargeList: 21,
  RunEndEncoded: 22,
  BinaryView: 23,
  Utf8View: 24,
  ListView: 25,
  LargeListView: 26,
} as const;

export const Precision = { Half: 0, Single: 1, Double: 2 } as const;
export const DateUnit = { Day: 0 } as const;
export const TimeUnit = { Second: 0, Millisecond: 1, Microsecond: 2 } as const;

export function isArrowTable(value: unknown): value is ArrowTable {
  const table = value as Partial<ArrowTable> | null | undefined;
  return Array.isArray(table?.schema?.fields) && typeof table.data === "object";
}

export function isArrowVector(value: unknown): value is ArrowVector {
  const vector = value as Partial<ArrowVector> | null | undefined;
  return typeof vector?.type?.typeId === "number" && Array.isArray(vector.data);
}

export const typeIdName = (typeId: number): string | undefined =>
  Object.entries(TypeId).find(([, id]) => id === typeId)?.[0];
