/** The functions of JSON, and among them those that build it. */
import { coercesTo } from "../../../../core/coercion.ts";
import { PairqlError } from "../../../../core/errors.ts";
import type { AggregateCall } from "../../../../core/expr.ts";
import { PUNCTUATION } from "../../../../core/json-document.ts";
import { BOOLEAN, JSON_TYPE, type SqlType, VARCHAR } from "../../../../core/types.ts";
import { isNullAt } from "../../../vector/validity.ts";
import { booleanVector, type TextVector, type Vector } from "../../../vector/vector.ts";
import { collectingFold } from "../../aggregate/collect.ts";
import { unary } from "../../aggregate/definition.ts";
import type { Fold } from "../../aggregate/fold.ts";
import { argument, membersOf, tuple } from "../../aggregate/input.ts";
import { inOrder } from "../../aggregate/ordered.ts";
import type { FunctionFamily } from "../../family.ts";
import type { ScalarFunction } from "../definition.ts";
import { documentType, EXTRACTING_FUNCTIONS } from "./extract.ts";
import { wellFormedRows } from "./rows.ts";
import { type JsonWriter, jsonOf, jsonRows } from "./writer.ts";

const { COLON, OPEN_ARRAY, OPEN_OBJECT } = PUNCTUATION;

function writeMember(writer: JsonWriter, keys: Vector, values: Vector, row: number, type: SqlType): void {
  if (isNullAt(keys.valid, row)) throw new PairqlError("EXECUTION", "The key of a JSON object cannot be NULL");
  writer.value(keys, row, VARCHAR);
  writer.byte(COLON);
  writer.value(values, row, type);
}

const BUILDING_FUNCTIONS: readonly ScalarFunction[] = [
  {
    names: ["to_json", "json_quote", "array_to_json", "row_to_json"],
    signature: unary(() => JSON_TYPE),
    compile: (call) => (args) => jsonOf(args[0], call.args[0].type),
  },
  {
    names: ["json_array"],
    acceptsNull: true,
    signature: (args) => ({ parameters: args.map(({ type }) => type), returns: JSON_TYPE }),
    compile: (call) => (args, length) =>
      jsonRows(length, null, (writer, row) =>
        writer.between(OPEN_ARRAY, args.length, (i) => writer.value(args[i], row, call.args[i].type)),
      ),
  },
  {
    names: ["json_object"],
    acceptsNull: true,
    signature: (args) =>
      args.length % 2 === 0 && args.every((arg, i) => i % 2 === 1 || coercesTo(arg, VARCHAR))
        ? { parameters: args.map(({ type }, i) => (i % 2 === 1 ? type : VARCHAR)), returns: JSON_TYPE }
        : undefined,
    compile: (call) => (args, length) =>
      jsonRows(length, null, (writer, row) =>
        writer.between(OPEN_OBJECT, args.length / 2, (i) =>
          writeMember(writer, args[2 * i], args[2 * i + 1], row, call.args[2 * i + 1].type),
        ),
      ),
  },
];

const JSON_VALID: ScalarFunction = {
  names: ["json_valid"],
  signature(args) {
    const type = args.length === 1 ? documentType(args[0]) : undefined;
    return type && { parameters: [type], returns: BOOLEAN };
  },
  compile: () => (args) => booleanVector(new Int32Array(wellFormedRows(args[0] as TextVector)), args[0].valid),
};

/** An array of a group's values, NULLs included; or with two arguments, an object. */
function groupFold(call: AggregateCall): Fold {
  const { args } = call;
  const { type } = args[args.length - 1];
  const fold = collectingFold(tuple(args.map(argument), []), ({ offsets, items, length, valid }) => {
    const [first, second] = membersOf(items);
    return jsonRows(length, valid, (writer, group) =>
      writer.between(second ? OPEN_OBJECT : OPEN_ARRAY, offsets[group + 1] - offsets[group], (i) =>
        second
          ? writeMember(writer, first, second, offsets[group] + i, type)
          : writer.value(first, offsets[group] + i, type),
      ),
    );
  });
  return inOrder({ ...fold, isSequence: true }, call);
}

export const JSON_FAMILY: FunctionFamily = {
  scalars: [...EXTRACTING_FUNCTIONS, JSON_VALID, ...BUILDING_FUNCTIONS],
  aggregates: [
    { names: ["json_group_array"], holistic: true, signature: unary(() => JSON_TYPE), fold: groupFold },
    {
      names: ["json_group_object"],
      holistic: true,
      signature: (args) =>
        args.length === 2 ? { parameters: [VARCHAR, args[1].type], returns: JSON_TYPE } : undefined,
      fold: groupFold,
    },
  ],
};
