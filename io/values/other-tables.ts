/** The tables of other libraries, and any iterable of objects, in the forms that pairql reads. Known by shape. */
import { PairqlError } from "../../core/errors.ts";
import { isRecord } from "../../runtime/hash/objects/instances.ts";
import {
  type ArrowData,
  type ArrowField,
  type ArrowTable,
  type ArrowType,
  isArrowTable,
  isArrowVector,
} from "../formats/arrow/shapes.ts";
import { isTypedArray } from "../formats/typed-array.ts";

interface FlechetteType extends Omit<ArrowType, "children" | "indices" | "dictionary"> {
  readonly signed: boolean;
  readonly stride: number;
  readonly children?: readonly FlechetteField[];
  readonly indices?: FlechetteType;
  readonly dictionary?: FlechetteType;
}

type FlechetteField = Omit<ArrowField, "type"> & { readonly type: FlechetteType };

interface FlechetteBatch extends Pick<ArrowData, "length" | "nullCount" | "values"> {
  readonly validity?: Uint8Array;
  readonly offsets: ArrowData["valueOffsets"];
  readonly data?: readonly Uint8Array[];
  readonly children?: readonly FlechetteBatch[];
  readonly dictionary?: FlechetteColumn;
}

interface FlechetteColumn {
  readonly type: FlechetteType;
  readonly data: readonly FlechetteBatch[];
}

interface OtherTable {
  /** Flechette's. */
  readonly schema?: { readonly fields: readonly FlechetteField[] };
  readonly children?: readonly FlechetteColumn[];
  /** Arquero's, which heed its filter and its order. */
  columnNames?(): string[];
  array?(name: string): ArrayLike<unknown>;
  /** A result's. */
  toIPC?: unknown;
  toArrow?(): object;
}

const arrowField = (field: FlechetteField): ArrowField => ({ ...field, type: arrowType(field.type) });

const arrowType = (type: FlechetteType): ArrowType => ({
  ...type,
  isSigned: type.signed,
  listSize: type.stride,
  byteWidth: type.stride,
  children: type.children?.map(arrowField) ?? [],
  indices: (type.indices && arrowType(type.indices)) as ArrowType,
  dictionary: (type.dictionary && arrowType(type.dictionary)) as ArrowType,
});

/** Over the same buffers. Flechette never slices a batch. */
const arrowData = ({
  length,
  nullCount,
  validity,
  values,
  offsets,
  data,
  children,
  dictionary,
}: FlechetteBatch): ArrowData => ({
  length,
  offset: 0,
  nullCount,
  nullBitmap: validity,
  values,
  valueOffsets: offsets,
  variadicBuffers: data,
  children: children?.map(arrowData) ?? [],
  dictionary: dictionary && { type: arrowType(dictionary.type), data: dictionary.data.map(arrowData) },
});

function fromFlechette(fields: readonly FlechetteField[], columns: readonly FlechetteColumn[]): ArrowTable {
  const data = (columns[0]?.data ?? []).map(({ length }, b) => {
    const children = columns.map((column) => column.data[b]);
    if (children.some((batch) => batch?.length !== length))
      throw new PairqlError("TYPE", "The columns of this Flechette table are not cut into batches alike");
    return arrowData({ length, nullCount: 0, children } as unknown as FlechetteBatch);
  });
  return { schema: { fields: fields.map(arrowField) }, data };
}

/** An object of columns is that, even if it can be iterated too. */
function holdsColumns(data: object): boolean {
  const members = isRecord(data) ? Object.values(data) : [];
  return (
    members.length > 0 &&
    members.every((column) => Array.isArray(column) || isTypedArray(column) || isArrowVector(column))
  );
}

/** An array of objects, an object of columns or an Arrow table, if the data can be made one. Else the data itself. */
export function inReadableForm<Data>(data: Data): Data | object {
  if (typeof data !== "object" || data === null || !(Symbol.iterator in data)) return data;
  if (Array.isArray(data) || isArrowTable(data) || holdsColumns(data)) return data;
  const table = data as OtherTable;
  if (Array.isArray(table.schema?.fields) && table.children) return fromFlechette(table.schema.fields, table.children);
  if (table.toIPC && table.toArrow) return table.toArrow();
  if (table.columnNames && table.array)
    return Object.fromEntries(table.columnNames().map((name) => [name, table.array?.(name)]));
  return data instanceof Map || isTypedArray(data) ? data : [...(data as Iterable<unknown>)];
}
