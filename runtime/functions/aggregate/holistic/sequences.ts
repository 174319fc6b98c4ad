/** Aggregates that read a group's values as a sequence: array_agg, string_agg and mode. */

import { type AggregateCall, type Expr, literal } from "../../../../core/expr.ts";
import type { Signature } from "../../../../core/functions.ts";
import { inSteps, runToEnd, type Steps } from "../../../../core/steps.ts";
import { listOf, VARCHAR } from "../../../../core/types.ts";
import { DictionaryBuilder } from "../../../vector/dictionary.ts";
import { gatherOrNull, ownItems } from "../../../vector/gather.ts";
import { eachRange } from "../../../vector/selection.ts";
import { asDictionary } from "../../../vector/text.ts";
import { type ListVector, type TextVector, utf8Vector, type Vector } from "../../../vector/vector.ts";
import { collectingFold } from "../collect.ts";
import { type AggregateFunction, type Evaluate, requireConstant, unary } from "../definition.ts";
import type { Fold } from "../fold.ts";
import { argument, membersOf, tuple } from "../input.ts";
import { inOrder } from "../ordered.ts";
import { firstOccurrences } from "../repeats.ts";

/** A list of all the values, NULLs included. */
const listFold = (value: Expr): Fold => ({
  ...collectingFold(tuple([argument(value)], []), (lists) => ({ ...lists, items: membersOf(lists.items)[0] })),
  isSequence: true,
});

function* join({ offsets, items, length, valid }: ListVector, separator: Uint8Array): Steps<Vector> {
  const { codes, dictionary } = asDictionary(items as TextVector);
  const { bytes, offsets: starts } = dictionary;
  let size = separator.length * codes.length;
  yield* inSteps(0, codes.length, (from, to) => {
    for (let item = from; item < to; item++) size += starts[codes[item] + 1] - starts[codes[item]];
  });
  const builder = new DictionaryBuilder(length, size);
  const endEmptyLists = () => {
    while (builder.length < length && offsets[builder.length] === offsets[builder.length + 1]) builder.endEntry();
  };
  endEmptyLists();
  yield* eachRange(offsets, (start, end, from, to) => {
    for (let item = from; item < to; item++) {
      if (item > start) builder.write(separator, 0, separator.length);
      builder.write(bytes, starts[codes[item]], starts[codes[item] + 1]);
    }
    if (to < end) return;
    builder.endEntry();
    endEmptyLists();
  });
  return utf8Vector(builder.finish(), valid, length);
}

function joinFold(value: Expr, separator: string): Fold {
  const bytes = new TextEncoder().encode(separator);
  return {
    ...collectingFold(argument(value), (lists) => runToEnd(join(lists, bytes))),
    isSequence: true,
    finishInSteps: ([lists]) => join(ownItems(lists), bytes),
  };
}

/** The most frequent value; of several, the one seen first. */
function modeFold(value: Expr): Fold {
  const fold = collectingFold(argument(value), ({ offsets, items, length }) => {
    const firsts = runToEnd(firstOccurrences(offsets, items, value.type));
    const counts = new Int32Array(firsts.length);
    for (let row = 0; row < firsts.length; row++) counts[firsts[row]]++;
    const modes = new Int32Array(length).fill(-1);
    for (let list = 0; list < length; list++) {
      for (let row = offsets[list], most = 0; row < offsets[list + 1]; row++) {
        if (counts[row] <= most) continue;
        most = counts[row];
        modes[list] = row;
      }
    }
    return gatherOrNull([items], modes)[0];
  });
  return { ...fold, shape: { kind: "mode" } };
}

function joinSignature(args: readonly Expr[]): Signature | undefined {
  if (args.length < 1 || args.length > 2) return undefined;
  const [, separator] = args;
  if (separator && separator.type.kind !== "VARCHAR" && separator.type.kind !== "NULL") return undefined;
  if (separator) requireConstant(separator, "The separator");
  return { parameters: args.map(() => VARCHAR), returns: VARCHAR };
}

function stringAgg(call: AggregateCall, evaluate: Evaluate): Fold {
  const separator = call.args.length > 1 ? (evaluate(call.args[1]) as string | null) : ",";
  if (separator === null) return joinFold(literal(null, VARCHAR), "");
  return inOrder(joinFold(call.args[0], separator), call);
}

export const SEQUENCES: readonly AggregateFunction[] = [
  {
    names: ["mode"],
    holistic: true,
    signature: unary((type) => type),
    fold: (call) => inOrder(modeFold(call.args[0]), call),
  },
  {
    names: ["array_agg", "list"],
    holistic: true,
    signature: unary(listOf),
    fold: (call) => inOrder(listFold(call.args[0]), call),
  },
  { names: ["string_agg", "group_concat", "listagg"], holistic: true, signature: joinSignature, fold: stringAgg },
];
