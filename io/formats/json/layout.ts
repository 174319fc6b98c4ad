/** Settles the types of a file's columns, from what its records held and what the options ask for. */
import { PairqlError } from "../../../core/errors.ts";
import { didYouMean, foldCase, uniqueNames } from "../../../core/names.ts";
import type { SourceField } from "../../../core/source.ts";
import {
  BIGINT,
  BOOLEAN,
  DOUBLE,
  type Field,
  HUGEINT,
  inZone,
  isHeldAsText,
  isTemporal,
  listOf,
  NULL,
  type SqlType,
  structOf,
  VARCHAR,
} from "../../../core/types.ts";
import { caseTwins } from "../../text/case-twins.ts";
import { AMBIGUOUS_DATES } from "../../text/dates.ts";
import { durationWarning } from "../../text/durations.ts";
import type { ReadOptions } from "../read-options.ts";
import type { DateStyle } from "./date-shape.ts";
import { BOOLEAN_TOKEN, FRACTION_TOKEN, INTEGER_TOKEN, LONG_TOKEN, STRING_TOKEN } from "./scanner.ts";
import { ARRAY_KIND, type JsonShape, OBJECT_KIND } from "./shape.ts";

/** How to read the values at one place. Plain data. */
export interface JsonLayout {
  readonly type: SqlType;
  readonly dates?: DateStyle;
  /** Whether a string such as "N/A" is NULL. */
  readonly hasPlaceholders?: boolean;
  readonly item?: JsonLayout;
  readonly members?: readonly Member[];
}

/** A field or a column. */
export interface Member extends JsonLayout {
  /** As the file has it. The field's name may differ, since SQL's names ignore case. */
  readonly key: string;
}

export interface Columns {
  /** Whether the records are objects, with a column for each key. Else the one column holds each whole record. */
  readonly areMembers: boolean;
  readonly schema: readonly SourceField[];
  readonly layouts: readonly Member[];
  readonly warnings: readonly string[];
}

/** Something that the user should know about the values at a path. */
interface Warning {
  readonly path: string;
  readonly warning: string;
  readonly typeHint?: string;
}

const NUMBER_KINDS = INTEGER_TOKEN | LONG_TOKEN | FRACTION_TOKEN;
const KIND_NAMES: readonly (readonly [number, string])[] = [
  [NUMBER_KINDS, "numbers"],
  [STRING_TOKEN, "strings"],
  [BOOLEAN_TOKEN, "booleans"],
  [ARRAY_KIND, "arrays"],
  [OBJECT_KIND, "objects"],
];

const namesOf = (keys: readonly string[]): string[] => uniqueNames(keys.map((key, c) => key || `column${c}`));

export function settleColumns(records: JsonShape, options: ReadOptions): Columns {
  const hasMembers = records.fields.length > 0 && !records.hasTooManyKeys;
  const areMembers = hasMembers || (options.columns !== undefined && (records.kinds & OBJECT_KIND) !== 0);
  const [keys, shapes] = areMembers ? [records.names, records.fields] : [["json"], [records]];
  if (options.columns) {
    if (!areMembers && options.columns.length > 1 && records.kinds !== 0)
      throw new PairqlError("IO", 'its records are not objects, so "columns" can name only one column');
    const layouts = options.columns.map((column) =>
      areMembers ? imposeMember(column, records) : { key: column.name, ...impose(column.type, records) },
    );
    return { areMembers: areMembers || records.kinds === 0, schema: options.columns, layouts, warnings: [] };
  }

  const names = namesOf(keys);
  const asked = askedTypes(names, options);
  const warnings = names.map((): Warning[] => []);
  const layouts = shapes.map((shape, c): Member => {
    const type = asked.get(c) ?? (options.all_varchar ? VARCHAR : undefined);
    return { key: keys[c], ...(type ? impose(type, shape) : infer(shape, names[c], warnings[c])) };
  });
  const schema = layouts.map(({ type }, c) => {
    const typeHint = warnings[c].find((warning) => warning.typeHint)?.typeHint;
    return { name: names[c], type, typeHint };
  });
  const messages = warnings.flat().map(({ path, warning }) => `"${path}" ${warning}`);
  const twins = caseTwins(keys);
  if (twins) messages.push(`the keys ${twins}. Set columns to choose among them`);
  return { areMembers, schema, layouts, warnings: messages };
}

/** By position. */
function askedTypes(names: readonly string[], { types = [] }: ReadOptions): Map<number, SqlType> {
  const positions = types.map(({ column }) => {
    const position = typeof column === "number" ? column : findName(names, column);
    if (position >= 0 && position < names.length) return position;
    if (typeof column === "number")
      throw new PairqlError("BIND", 'the option "types" has more types than the file has columns');
    throw new PairqlError(
      "BIND",
      `the option "types" names "${column}", which is no column${didYouMean(column, names)}`,
    );
  });
  return new Map(positions.map((position, t) => [position, types[t].type]));
}

function findName(names: readonly string[], name: string): number {
  return names.includes(name) ? names.indexOf(name) : names.findIndex((other) => foldCase(other) === foldCase(name));
}

function infer(shape: JsonShape, path: string, warnings: Warning[]): JsonLayout {
  const layout = inferFromKinds(shape, path, warnings);
  if (shape.placeholder === undefined || layout.type.kind === "VARCHAR") return layout;
  if (layout.type.kind === "NULL") return { type: VARCHAR };
  warnings.push({
    path,
    warning: `has strings such as "${shape.placeholder}" for missing values, which were read as NULL`,
  });
  return { ...layout, hasPlaceholders: true };
}

function inferFromKinds(shape: JsonShape, path: string, warnings: Warning[]): JsonLayout {
  const asText = (cause: string): JsonLayout => {
    const typeHint = `"${path}" was read as text because ${cause}`;
    warnings.push({ path, warning: `was read as text because ${cause}`, typeHint });
    return { type: VARCHAR };
  };
  if (shape.isRepeated) warnings.push({ path, warning: "is given twice in one object. The last value counts" });
  const held = KIND_NAMES.filter(([kinds]) => shape.kinds & kinds).map(([, name]) => name);
  if (held.length > 1) return asText(`it holds ${held.join(" and ")}`);

  if (shape.kinds & NUMBER_KINDS) {
    if (!(shape.kinds & FRACTION_TOKEN) && shape.integerBits <= 128)
      return { type: shape.integerBits === 64 ? BIGINT : HUGEINT };
    return shape.needsInteger ? asText("no type of number holds all its digits") : { type: DOUBLE };
  }
  if (shape.kinds === STRING_TOKEN) {
    const dates = shape.dates.verdict();
    if (typeof dates === "object") return { type: dates.type, dates: dates.style };
    if (dates === "ambiguous") {
      const warning = "was read as text because its dates could have the day or the month first. Set dateformat";
      warnings.push({ path, warning, typeHint: AMBIGUOUS_DATES });
    }
    const warning = durationWarning(shape.durations ?? []);
    if (warning) warnings.push({ path, warning, typeHint: `"${path}" ${warning}` });
    return { type: VARCHAR };
  }
  if (shape.item) {
    const item = infer(shape.item, `${path}[]`, warnings);
    return { type: listOf(item.type), item };
  }
  if (shape.kinds !== OBJECT_KIND) return { type: shape.kinds === BOOLEAN_TOKEN ? BOOLEAN : NULL };
  if (shape.hasTooManyKeys) return asText(`its objects have over ${shape.fields.length - 1} different keys`);
  if (shape.fields.length === 0) return { type: VARCHAR };
  const names = namesOf(shape.names);
  const twins = caseTwins(shape.names);
  if (twins) warnings.push({ path, warning: `has keys of which ${twins}. Set types to choose among them` });
  const members = shape.fields.map((field, f) => ({
    key: shape.names[f],
    ...infer(field, `${path}.${names[f]}`, warnings),
  }));
  return { type: structOf(members.map(({ type }, f) => ({ name: names[f], type }))), members };
}

/** The layout for a type that the user chose. */
function impose(type: SqlType, shape: JsonShape | undefined): JsonLayout {
  const common = { type, hasPlaceholders: !isHeldAsText(type) };
  if (type.kind === "LIST") return { ...common, item: impose(type.item, shape?.item) };
  if (type.kind === "STRUCT") return { ...common, members: type.fields.map((field) => imposeMember(field, shape)) };
  const dates = shape?.dates.verdict();
  if (isTemporal(type) && dates === "ambiguous")
    throw new PairqlError(
      "IO",
      "its dates could have the day or the month first. Set dateformat to '%d/%m/%Y' or '%m/%d/%Y'",
    );
  return { ...common, dates: isTemporal(type) && typeof dates === "object" ? dates.style : undefined };
}

function imposeMember({ name, type }: Field, parent: JsonShape | undefined): Member {
  const at = findName(parent?.names ?? [], name);
  return { key: parent?.names[at] ?? name, ...impose(type, parent?.fields[at]) };
}

/** The layout that reads times without a UTC offset as local to the zone. */
export function layoutInZone<Layout extends JsonLayout>(layout: Layout, zone: string | undefined): Layout {
  const type = inZone(layout.type, zone);
  if (type === layout.type) return layout;
  const { item, members } = layout;
  return {
    ...layout,
    type,
    item: item && layoutInZone(item, zone),
    members: members?.map((member) => layoutInZone(member, zone)),
  };
}
