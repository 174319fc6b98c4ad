/** Fields and their types, to and from the tables of Arrow's Schema.fbs. */
import { unsupported } from "../../../../core/errors.ts";
import { damagedArrow } from "../buffers.ts";
import { type ArrowField, type ArrowType, TypeId, typeIdName } from "../shapes.ts";
import type { FlatTable } from "./flat-table.ts";
import type { Table } from "./flat-writer.ts";

const SchemaSlot = { endianness: 0, fields: 1, metadata: 2 } as const;
const FieldSlot = { name: 0, typeId: 2, type: 3, dictionary: 4, children: 5, metadata: 6 } as const;
const TimestampSlot = { timezone: 1 } as const;
const EncodingSlot = { id: 0, indices: 1 } as const;
const KeyValueSlot = { key: 0, value: 1 } as const;

type Parameter = readonly [
  name: "bitWidth" | "isSigned" | "precision" | "scale" | "unit" | "listSize" | "byteWidth" | "mode",
  width: "byte" | "short" | "int",
  byDefault?: number,
];

/** The first slots of each type's table, as far as pairql has a use for them. */
const PARAMETERS: Partial<Record<number, readonly Parameter[]>> = {
  [TypeId.Int]: [
    ["bitWidth", "int"],
    ["isSigned", "byte"],
  ],
  [TypeId.Float]: [["precision", "short"]],
  [TypeId.Decimal]: [
    ["precision", "int"],
    ["scale", "int"],
    ["bitWidth", "int", 128],
  ],
  [TypeId.Date]: [["unit", "short", 1]],
  [TypeId.Time]: [
    ["unit", "short", 1],
    ["bitWidth", "int", 32],
  ],
  [TypeId.Timestamp]: [["unit", "short"]],
  [TypeId.Interval]: [["unit", "short"]],
  [TypeId.Duration]: [["unit", "short", 1]],
  [TypeId.Union]: [["mode", "short"]],
  [TypeId.FixedSizeBinary]: [["byteWidth", "int"]],
  [TypeId.FixedSizeList]: [["listSize", "int"]],
};

const UNREAD_TYPES: readonly number[] = [TypeId.RunEndEncoded, TypeId.ListView, TypeId.LargeListView];

export const ipcType = (members: Partial<ArrowType>): ArrowType => members as ArrowType;

export const INT32_TYPE = ipcType({ typeId: TypeId.Int, bitWidth: 32, isSigned: true });

export const encodeSchema = (fields: readonly ArrowField[], metadata: readonly [string, string][] = []): Table => [
  0,
  { tables: fields.map(encodeField) },
  { tables: metadata },
];

function encodeField({ name, type, metadata }: ArrowField): Table {
  const isCoded = type.typeId === TypeId.Dictionary;
  const values = isCoded ? type.dictionary : type;
  const encoding = isCoded ? [type.id, encodeType(type.indices)] : undefined;
  const children = { tables: values.children?.map(encodeField) ?? [] };
  return [
    name,
    1,
    values.typeId,
    encodeType(values),
    encoding,
    children,
    ...(metadata?.size ? [{ tables: [...metadata] }] : []),
  ];
}

const encodeType = (type: ArrowType): Table => [
  ...(PARAMETERS[type.typeId]?.map(([name]) => Number(type[name])) ?? []),
  ...(type.timezone ? [type.timezone] : []),
];

/** With `typesOnly`, no data will be read by these fields, so no layout is refused. */
export function decodeFields(schema: FlatTable | undefined, typesOnly = false): ArrowField[] {
  if (!schema) throw damagedArrow("it has no schema");
  const fields = schema.tables(SchemaSlot.fields).map(decodeField);
  if (typesOnly) return fields;
  if (schema.short(SchemaSlot.endianness) !== 0) throw unsupported("Big-endian Arrow data");
  for (const { type } of fields) checkLayout(type);
  return fields;
}

function checkLayout({ typeId, dictionary, children }: ArrowType): void {
  if (UNREAD_TYPES.includes(typeId)) throw unsupported(`The Arrow type ${typeIdName(typeId)}`);
  if (typeId === TypeId.Dictionary) checkLayout(dictionary);
  else for (const { type } of children) checkLayout(type);
}

export const metadataValue = (schema: FlatTable, key: string): string | undefined =>
  schema
    .tables(SchemaSlot.metadata)
    .find((entry) => entry.text(KeyValueSlot.key) === key)
    ?.text(KeyValueSlot.value);

function decodeField(field: FlatTable): ArrowField {
  const name = field.text(FieldSlot.name);
  const children = field.tables(FieldSlot.children).map(decodeField);
  const type = decodeType(field.byte(FieldSlot.typeId), field.table(FieldSlot.type), children);
  const encoding = field.table(FieldSlot.dictionary);
  const entries = field.tables(FieldSlot.metadata);
  const metadata =
    entries.length > 0
      ? new Map(entries.map((entry) => [entry.text(KeyValueSlot.key), entry.text(KeyValueSlot.value)]))
      : undefined;
  if (!encoding) return { name, type, metadata };
  const stated = encoding.table(EncodingSlot.indices);
  const indices = stated ? decodeType(TypeId.Int, stated, []) : INT32_TYPE;
  const id = encoding.long(EncodingSlot.id);
  return { name, type: ipcType({ typeId: TypeId.Dictionary, id, indices, dictionary: type }), metadata };
}

function decodeType(typeId: number, table: FlatTable | undefined, children: readonly ArrowField[]): ArrowType {
  if (typeId < TypeId.Null || typeId > TypeId.LargeListView) throw damagedArrow("a column is of no known type");
  const type: Record<string, unknown> = { typeId, children };
  PARAMETERS[typeId]?.forEach(([name, width, byDefault], slot) => {
    if (!table) throw damagedArrow("a type lacks its parameters");
    const value = table[width](slot, byDefault);
    type[name] = name === "isSigned" ? value !== 0 : value;
  });
  if (typeId === TypeId.Timestamp) type.timezone = table?.text(TimestampSlot.timezone);
  return ipcType(type);
}
