/** Lists and structs. */
import { coercesTo, commonType, findField, widerType } from "../../../../core/coercion.ts";
import { PairqlError } from "../../../../core/errors.ts";
import type { Expr } from "../../../../core/expr.ts";
import type { Signature } from "../../../../core/functions.ts";
import { didYouMean } from "../../../../core/names.ts";
import {
  BIGINT,
  BOOLEAN,
  type Exact,
  type Field,
  INTEGER,
  isInteger,
  listOf,
  NULL,
  type SqlType,
  structOf,
  VARCHAR,
  type Value,
} from "../../../../core/types.ts";
import { fromInt32s } from "../../../vector/exact.ts";
import { allValid, bothValid, maskVector, validWhere } from "../../../vector/validity.ts";
import { constantVector } from "../../../vector/values.ts";
import {
  booleanVector,
  type ListVector,
  type StructVector,
  structVector,
  type Vector,
} from "../../../vector/vector.ts";
import { matchVectors } from "../comparison/comparison-kernels.ts";
import { constantOf, type ScalarFunction, uniform, valueFunction } from "../definition.ts";
import { type Kernel, valueKernel } from "../kernel.ts";
import { itemsAt, joinLists, listLengths, listsOfColumns, positionsOf } from "./list-kernels.ts";

export const hasList = (args: readonly Expr[]): boolean => args.some((arg) => arg.type.kind === "LIST");

/** The signature of a function that joins lists end to end. */
export function joinedLists(args: readonly Expr[]): Signature | undefined {
  const type = commonType(args);
  return type?.kind === "LIST" ? uniform(type, args.length) : undefined;
}

/** The type of a list's items. A bare NULL counts as a list. */
export function itemType({ type }: Expr): SqlType | undefined {
  if (type.kind === "NULL") return NULL;
  return type.kind === "LIST" ? type.item : undefined;
}

/** The signature of a function that looks for its second argument in the first. */
const searching =
  (returns: SqlType): ScalarFunction["signature"] =>
  (args) => {
    const item = args.length === 2 ? itemType(args[0]) : undefined;
    const type =
      item &&
      (coercesTo(args[1], item) && item.kind !== "DECIMAL" && item.kind !== "NULL"
        ? item
        : widerType(item, args[1].type));
    return type && { parameters: [listOf(type), type], returns };
  };

const findItems = ([list, wanted]: readonly Vector[], type: SqlType): Int32Array =>
  positionsOf(list as ListVector, wanted, (a, b) => matchVectors(a, b, type));

export const LIST_CONTAINS: ScalarFunction = {
  names: ["list_contains", "array_contains", "list_has", "array_has"],
  signature: searching(BOOLEAN),
  compile: (call) => (args) => booleanVector(findItems(args, call.args[1].type).map(Math.sign), allValid(args)),
};

/** The position of the field that the second argument names. */
function fieldNamed(fields: readonly Field[], key: Expr): number {
  const name = constantOf(key);
  if (typeof name !== "string") throw new PairqlError("BIND", "The name of a struct's field must be a constant text");
  const position = findField(fields, name);
  if (position >= 0) return position;
  throw new PairqlError(
    "BIND",
    `The struct has no field "${name}"${didYouMean(
      name,
      fields.map((field) => field.name),
    )}`,
  );
}

const STRUCT_EXTRACT: ScalarFunction = {
  names: ["struct_extract"],
  readsConstants: true,
  signature(args) {
    const type = args.length === 2 ? args[0].type : NULL;
    if (type.kind !== "STRUCT") return undefined;
    return { parameters: [type, VARCHAR], returns: type.fields[fieldNamed(type.fields, args[1])].type };
  },
  compile({ args: [{ type }, key] }) {
    const position = type.kind === "STRUCT" ? fieldNamed(type.fields, key) : -1;
    return ([struct]) => maskVector((struct as StructVector).fields[position], struct.valid);
  },
};

function packSignature(args: readonly Expr[]): Signature | undefined {
  const fields: Field[] = [];
  for (let i = 0; i < args.length; i += 2) {
    const name = constantOf(args[i]);
    if (typeof name !== "string" || i + 1 === args.length) return undefined;
    if (findField(fields, name) >= 0) throw new PairqlError("BIND", `The struct has two fields named "${name}"`);
    fields.push({ name, type: args[i + 1].type });
  }
  return fields.length > 0 ? { parameters: args.map((arg) => arg.type), returns: structOf(fields) } : undefined;
}

/** The signature of a function of a list or a text, and so many positions in it. */
function indexing(args: readonly Expr[], positions: number, ofList: (item: SqlType) => SqlType): Signature | undefined {
  if (args.length !== positions + 1 || !args.slice(1).every((arg) => coercesTo(arg, BIGINT))) return undefined;
  const rest = new Array<SqlType>(positions).fill(BIGINT);
  if (args[0].type.kind === "VARCHAR" || args[0].type.kind === "JSON")
    return { parameters: [VARCHAR, ...rest], returns: VARCHAR };
  const item = itemType(args[0]);
  return item && { parameters: [listOf(item), ...rest], returns: ofList(item) };
}

/** A file's map is a list of keys and values. An integer is a position in it, and any other subscript a key. */
function lookingUp(args: readonly Expr[]): Signature | undefined {
  if (args.length !== 2 || isInteger(args[1].type) || args[1].type.kind === "NULL") return undefined;
  const entry = itemType(args[0]);
  if (entry?.kind !== "STRUCT" || entry.fields.map(({ name }) => name).join() !== "key,value") return undefined;
  const [key, value] = entry.fields;
  // Once it is cast, a key must not pass for a position.
  if (isInteger(key.type) || !coercesTo(args[1], key.type)) return undefined;
  return { parameters: [args[0].type, key.type], returns: value.type };
}

function valuesAtKeys([maps, wanted]: readonly Vector[], type: SqlType): Vector {
  const entries = (maps as ListVector).items as StructVector;
  const [keys, values] = entries.fields.map((field) => ({
    ...(maps as ListVector),
    items: maskVector(field, entries.valid),
  }));
  return itemsAt(values, fromInt32s(findItems([keys, wanted], type), wanted.valid));
}

/** Both ends are included, and count from 1, or back from -1. */
function between<T>(items: readonly T[], from: Exact, to: Exact): T[] {
  return items.slice(Number(from) - (from > 0 ? 1 : 0), to === -1 ? undefined : Number(to) + (to < 0 ? 1 : 0));
}

const characterAt: Kernel = valueKernel(
  VARCHAR,
  (text: string, index: Exact) => between([...text], index, index)[0] ?? "",
);

export const NESTED_FUNCTIONS: readonly ScalarFunction[] = [
  {
    names: ["list_value", "list_pack"],
    acceptsNull: true,
    signature(args) {
      const item = commonType(args);
      return item && { parameters: args.map(() => item), returns: listOf(item) };
    },
    compile:
      ({ type }) =>
      (args, length) =>
        args.length === 0 ? constantVector(type, [], length) : listsOfColumns(args),
  },
  {
    names: ["list_extract", "list_element", "array_extract"],
    readsConstants: true,
    signature: (args) => STRUCT_EXTRACT.signature(args) ?? lookingUp(args) ?? indexing(args, 1, (item) => item),
    compile(call) {
      const { kind } = call.args[0].type;
      if (kind === "STRUCT") return STRUCT_EXTRACT.compile(call);
      if (lookingUp(call.args)) return (args) => valuesAtKeys(args, call.args[1].type);
      return kind === "VARCHAR" ? characterAt : ([list, index]) => itemsAt(list as ListVector, index);
    },
  },
  {
    names: ["list_slice", "array_slice"],
    signature: (args) => indexing(args, 2, listOf),
    compile: ({ type }) =>
      valueKernel(type, (whole: string | Value[], from: Exact, to: Exact) =>
        typeof whole === "string" ? between([...whole], from, to).join("") : between(whole, from, to),
      ),
  },
  {
    names: ["array_length"],
    signature: (args) => {
      const item = args.length === 1 ? itemType(args[0]) : undefined;
      return item && { parameters: [listOf(item)], returns: BIGINT };
    },
    compile: () => (args) => listLengths(args[0] as ListVector),
  },
  LIST_CONTAINS,
  {
    names: ["list_position", "list_indexof", "array_position", "array_indexof"],
    acceptsNull: true,
    signature: searching(INTEGER),
    compile: (call) => (args) => {
      const positions = findItems(args, call.args[1].type);
      return fromInt32s(positions, bothValid(args[0].valid, validWhere(Uint8Array.from(positions, Math.sign))));
    },
  },
  {
    names: ["list_concat", "list_cat", "array_concat", "array_cat"],
    acceptsNull: true,
    signature: joinedLists,
    compile: () => (args) => joinLists(args as ListVector[], null),
  },
  {
    ...valueFunction(["array_to_string"], [listOf(VARCHAR), VARCHAR], VARCHAR, (items: Value[], separator: string) => {
      const present = items.filter((item) => item !== null);
      return present.length === 0 && items.length > 0 ? null : present.join(separator);
    }),
    signature: (args) =>
      args.length === 2 && itemType(args[0]) && coercesTo(args[1], VARCHAR)
        ? { parameters: [listOf(VARCHAR), VARCHAR], returns: VARCHAR }
        : undefined,
  },
  {
    names: ["struct_pack"],
    acceptsNull: true,
    signature: packSignature,
    compile: () => (args, length) =>
      structVector(
        length,
        null,
        args.filter((_, i) => i % 2 === 1),
      ),
  },
  STRUCT_EXTRACT,
];
