/** Functions that apply a lambda to the items of lists: to all the items of a batch at once. */
import type { Call, Expr, Lambda } from "../../../../core/expr.ts";
import { BIGINT, BOOLEAN, listOf, type SqlType } from "../../../../core/types.ts";
import { outsideArena } from "../../../vector/arena.ts";
import { gatherRanges } from "../../../vector/batch-bytes.ts";
import { concat } from "../../../vector/concat.ts";
import { fromInt32s } from "../../../vector/exact.ts";
import { gather, slice } from "../../../vector/gather.ts";
import { ownerRows, rowsTrue } from "../../../vector/selection.ts";
import { vectorOf } from "../../../vector/values.ts";
import type { Int32Vector, ListVector, Vector } from "../../../vector/vector.ts";
import type { LambdaKernel, ScalarFunction } from "../definition.ts";
import { keepItems, packLists } from "./list-kernels.ts";
import { itemType } from "./nested.ts";

/** The lambda's value for each item of packed lists. A captured column is repeated for the items of its row. */
function applyToItems(call: Call, body: LambdaKernel, list: ListVector, captured: readonly Vector[]): Vector {
  const { offsets, items } = list;
  const { parameters, body: expr } = call.lambda as Lambda;
  if (items.length === 0) return vectorOf(expr.type, []);
  if (parameters.length === 1 && captured.length === 0) return body({ length: items.length, columns: [items] });
  const owners = ownerRows(offsets);
  const over = ([start, end]: readonly number[]): Vector => {
    const rows = owners.subarray(start, end);
    const columns = [slice(items, start, end)];
    if (parameters.length > 1)
      columns.push(
        fromInt32s(
          rows.map((row, i) => start + i - offsets[row] + 1),
          null,
        ),
      );
    return body({ length: end - start, columns: [...columns, ...captured.map((column) => gather(column, rows))] });
  };
  const ranges = gatherRanges(
    items.length,
    captured.map((column) => [column, owners]),
  );
  // An arena would hold the copies of a captured list for all the ranges at once.
  return ranges.length === 1 ? over(ranges[0]) : outsideArena(() => concat(ranges.map(over)));
}

function overItems(
  names: readonly string[],
  typesOf: (item: SqlType, body: Expr) => { body: SqlType; item: SqlType },
  combine: (list: ListVector, results: Vector) => Vector,
): ScalarFunction {
  return {
    names,
    // A captured column may be NULL.
    acceptsNull: true,
    lambdaParameters(list) {
      const item = itemType(list);
      return item && [item, BIGINT];
    },
    signature(args) {
      const item = args.length === 2 ? itemType(args[0]) : undefined;
      const types = item && typesOf(item, args[1]);
      return types && { parameters: [listOf(item), types.body], returns: listOf(types.item) };
    },
    compile:
      (call, body) =>
      ([lists, ...captured]) => {
        const list = packLists(lists as ListVector);
        return combine(list, applyToItems(call, body as LambdaKernel, list, captured));
      },
  };
}

export const LAMBDA_FUNCTIONS: readonly ScalarFunction[] = [
  overItems(
    ["list_transform", "list_apply", "array_transform", "array_apply", "apply"],
    (_, { type }) => ({ body: type, item: type }),
    (list, items) => ({ ...list, items }),
  ),
  overItems(
    ["list_filter", "array_filter", "filter"],
    (item) => ({ body: BOOLEAN, item }),
    (list, passes) => keepItems(list, rowsTrue((passes as Int32Vector).values, passes.valid)),
  ),
];
