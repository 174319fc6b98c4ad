/** Functions that rearrange, compare and sum up lists. */
import { commonType, widerType } from "../../../../core/coercion.ts";
import { PairqlError } from "../../../../core/errors.ts";
import type { Call, Column, Expr } from "../../../../core/expr.ts";
import { runToEnd } from "../../../../core/steps.ts";
import { BIGINT, BOOLEAN, listOf, NULL, type SqlType, VARCHAR } from "../../../../core/types.ts";
import type { SortOrder } from "../../../sort/compare.ts";
import { narrowed } from "../../../vector/exact.ts";
import { gather, gatherInt32 } from "../../../vector/gather.ts";
import { comparable } from "../../../vector/intervals.ts";
import { ownerRows, rowsWithBit } from "../../../vector/selection.ts";
import { allValid, maskVector } from "../../../vector/validity.ts";
import { booleanVector, type ListVector, listVector, type Vector } from "../../../vector/vector.ts";
import { dropNulls } from "../../aggregate/accumulator.ts";
import type { AggregateFunction } from "../../aggregate/definition.ts";
import { runFold } from "../../aggregate/fold.ts";
import { sortItems } from "../../aggregate/ordered.ts";
import { AGGREGATE_FUNCTIONS } from "../../aggregate/registry.ts";
import { firstOccurrences } from "../../aggregate/repeats.ts";
import type { FunctionFamily } from "../../family.ts";
import { constantOf, type ScalarFunction } from "../definition.ts";
import { LAMBDA_FUNCTIONS } from "./lambdas.ts";
import { joinLists, keepItems, listLengths, listsOfColumns, packLists } from "./list-kernels.ts";
import { itemType } from "./nested.ts";

const itemsIn = ({ args }: Call): SqlType => itemType(args[0]) ?? NULL;

/** A function of one list, which it gets packed. */
const ofList = (
  names: readonly string[],
  resultOf: (list: SqlType) => SqlType,
  compute: (list: ListVector, item: SqlType) => Vector,
): ScalarFunction => ({
  names,
  signature(args) {
    const item = args.length === 1 ? itemType(args[0]) : undefined;
    return item && { parameters: [listOf(item)], returns: resultOf(listOf(item)) };
  },
  compile: (call) => (args) => compute(packLists(args[0] as ListVector), itemsIn(call)),
});

function withoutNulls(list: ListVector): ListVector {
  const { items } = list;
  if (items.valid === null) return list;
  return keepItems({ ...list, items: { ...items, valid: null } }, rowsWithBit(items.valid, items.length));
}

const firstsIn = ({ offsets, items }: ListVector, item: SqlType) => runToEnd(firstOccurrences(offsets, items, item));

function distinctItems(given: ListVector, item: SqlType): ListVector {
  const list = withoutNulls(given);
  return keepItems(
    list,
    firstsIn(list, item).filter((first, row) => first === row),
  );
}

function reversed(list: ListVector): ListVector {
  const { offsets, items } = list;
  return {
    ...list,
    items: gather(
      items,
      ownerRows(offsets).map((row, i) => offsets[row] + offsets[row + 1] - 1 - i),
    ),
  };
}

/** Whether an option is the second of its two choices. */
function chooses(option: Expr | undefined, usual: RegExp, other: RegExp, choices: string): boolean {
  const text = option ? constantOf(option) : null;
  if (text === null || (typeof text === "string" && usual.test(text))) return false;
  if (typeof text === "string" && other.test(text)) return true;
  throw new PairqlError("BIND", `The order of a list must be a constant: ${choices}`);
}

function sorting(names: readonly string[], isReverse: boolean): ScalarFunction {
  const orderOf = (args: readonly Expr[]): SortOrder => ({
    descending: isReverse || chooses(args[1], /^(asc(ending)?|default)$/i, /^desc(ending)?$/i, "'ASC' or 'DESC'"),
    nullsFirst: chooses(
      args[isReverse ? 1 : 2],
      /^(nulls[ _]last|default)$/i,
      /^nulls[ _]first$/i,
      "'NULLS FIRST' or 'NULLS LAST'",
    ),
  });
  return {
    names,
    readsConstants: true,
    signature(args) {
      const item = args.length > 0 && args.length <= (isReverse ? 2 : 3) ? itemType(args[0]) : undefined;
      if (!item) return undefined;
      orderOf(args);
      return { parameters: args.map((_, i) => (i === 0 ? listOf(item) : VARCHAR)), returns: listOf(item) };
    },
    compile(call) {
      const order = orderOf(call.args);
      return (args) => {
        const list = packLists(args[0] as ListVector);
        const rows = runToEnd(sortItems(list.offsets, [comparable(list.items, itemsIn(call))], [order]));
        return listVector(list.offsets, allValid(args), gather(list.items, rows));
      };
    },
  };
}

const columnOf = (type: SqlType): Column => ({ kind: "column", id: 0, name: "", type });

/** The list is the argument at `position`, and the new item the other. A NULL list counts as empty. */
const adding = (names: readonly string[], position: 0 | 1): ScalarFunction => ({
  names,
  acceptsNull: true,
  signature(args) {
    const own = args.length === 2 ? itemType(args[position]) : undefined;
    const item = own && commonType([columnOf(own), args[1 - position]]);
    return item && { parameters: args.map((_, i) => (i === position ? listOf(item) : item)), returns: listOf(item) };
  },
  compile: () => (columns) =>
    joinLists(
      columns.map((column, i) => (i === position ? (column as ListVector) : listsOfColumns([column]))),
      null,
    ),
});

/** Whether the first list has any, or all, of the items of the second that are not NULL. */
const having = (names: readonly string[], needsAll: boolean): ScalarFunction => ({
  names,
  signature(args) {
    const [a, b] = args.map(itemType);
    const item = args.length === 2 && a && b ? widerType(a, b) : undefined;
    return item && { parameters: [listOf(item), listOf(item)], returns: BOOLEAN };
  },
  compile: (call) => (args) => {
    const [own, wanted] = args.map((list) => withoutNulls(packLists(list as ListVector)));
    const both = joinLists([own, wanted], null);
    const firsts = firstsIn(both, itemsIn(call));
    const answers = new Int32Array(own.length).map((_, row) => {
      const start = own.offsets[row + 1] + wanted.offsets[row];
      for (let i = start; i < both.offsets[row + 1]; i++) if (firsts[i] < start !== needsAll) return +!needsAll;
      return +needsAll;
    });
    return booleanVector(answers, allValid(args));
  },
});

/** An aggregate whose groups are the lists. */
function aggregating(name: string): ScalarFunction {
  const aggregate = AGGREGATE_FUNCTIONS.get(name) as AggregateFunction;
  const evaluate = (constant: Expr) => constantOf(constant) ?? null;
  return {
    names: [`list_${name}`],
    signature(args) {
      const item = args.length === 1 ? itemType(args[0]) : undefined;
      const signature = item && aggregate.signature([columnOf(item)], evaluate);
      return signature && { ...signature, parameters: signature.parameters.map(listOf) };
    },
    compile(call) {
      const args = [columnOf(itemsIn(call))];
      const fold = aggregate.fold({ name, args, type: call.type, distinct: false, orderBy: [] }, evaluate);
      const read = fold.input.compile(() => (batch) => narrowed(batch.columns[0]));
      return ([lists], length) => {
        const { offsets, items, valid } = packLists(lists as ListVector);
        const values = read({ length: items.length, columns: [items] });
        return maskVector(runFold(fold, dropNulls(ownerRows(offsets), values), length), valid);
      };
    },
  };
}

const FLATTEN: ScalarFunction = {
  names: ["flatten"],
  signature(args) {
    const inner = args.length === 1 ? itemType(args[0]) : undefined;
    const item = inner && itemType(columnOf(inner));
    return item && { parameters: [listOf(listOf(item))], returns: listOf(item) };
  },
  compile: () => (args) => {
    const outer = packLists(args[0] as ListVector);
    const inner = packLists(outer.items as ListVector);
    return listVector(gatherInt32(inner.offsets, outer.offsets), outer.valid, inner.items);
  },
};

export const LIST_FAMILY: FunctionFamily = {
  scalars: [
    ...LAMBDA_FUNCTIONS,
    sorting(["list_sort", "array_sort"], false),
    sorting(["list_reverse_sort", "array_reverse_sort"], true),
    ofList(["list_reverse", "array_reverse"], (list) => list, reversed),
    ofList(["list_distinct", "array_distinct"], (list) => list, distinctItems),
    ofList(
      ["list_unique", "array_unique"],
      () => BIGINT,
      (list, item) => listLengths(distinctItems(list, item)),
    ),
    adding(["list_append", "array_append", "array_push_back"], 0),
    adding(["list_prepend", "array_prepend"], 1),
    having(["list_has_any", "array_has_any"], false),
    having(["list_has_all", "array_has_all"], true),
    ...["sum", "avg", "min", "max", "count"].map(aggregating),
    FLATTEN,
  ],
};
