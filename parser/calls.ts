import { PairqlError, unsupported } from "../core/errors.ts";
import {
  type AggregateCall,
  cast,
  columnsIn,
  type Expr,
  fingerprint,
  mapAggregate,
  type SortKey,
} from "../core/expr.ts";
import type { FunctionDeclaration } from "../core/functions.ts";
import { mapInSteps, type Steps } from "../core/steps.ts";
import { BIGINT, BOOLEAN, listOf, NULL } from "../core/types.ts";
import type { CallTerm, Term } from "../grammar/syntax.ts";
import { newColumn } from "../logical/builder.ts";
import { idsOf, visitedBy } from "../logical/traversal.ts";
import type { Bind, Clause } from "./clause.ts";
import { clockReading, currentSetting } from "./clock.ts";
import { NOT_PER_ROW } from "./deferred.ts";
import { applyOperator, resolveCall, unknownFunction, wrongArguments } from "./operators.ts";
import { findColumn } from "./scope.ts";
import { bindSortKeys, bindWindow } from "./windows.ts";

/** As many arguments as a BIGINT has bits for. */
const MAX_GROUPING_ARGUMENTS = 63;

export function* bindCall(term: CallTerm, clause: Clause, bind: Bind): Steps<Expr> {
  const { name, at } = term;
  const { functions } = clause.env;
  if (term.isChained && namesSchema(term.args[0], clause))
    return yield* bindCall({ ...term, args: term.args.slice(1), isChained: false }, clause, bind);
  if (name === "columns" && !functions.scalars.has(name) && !functions.aggregates.has(name))
    throw new PairqlError("BIND", "COLUMNS may stand only in SELECT, WHERE, ORDER BY, PIVOT and UNPIVOT", { at });
  if (term.over) return yield* bindWindowCall(term, clause, bind);
  if (functions.windows.has(name) && !functions.aggregates.has(name))
    throw new PairqlError("BIND", `The window function ${name} needs OVER`, { at });
  if (term.ignoreNulls) throw new PairqlError("BIND", "IGNORE NULLS needs a window function", { at });
  const aggregate = functions.aggregates.get(name);
  if (aggregate) return deferAggregate(yield* bindAggregateCall(term, aggregate, clause, bind), clause, at);
  if (term.distinct || term.filter || term.orderBy) {
    if (!functions.scalars.has(name)) throw unknownFunction(name, functions, at);
    throw new PairqlError("BIND", `${name} is no aggregate, so it takes no DISTINCT, FILTER or ORDER BY`, { at });
  }
  const args = yield* mapInSteps(term.args, bind);
  const reading = args.length === 0 && !functions.scalars.has(name) && clockReading(name, clause.env);
  if (reading) return reading;
  if (name === "current_setting" && !functions.scalars.has(name)) return currentSetting(args, clause.env, at);
  if (name === "unnest") return deferUnnest(args, clause, at);
  if (name === "grouping" || name === "grouping_id") {
    if (args.length === 0 || args.length > MAX_GROUPING_ARGUMENTS) throw wrongArguments(name, args, at);
    return ownerOf(args, clause).deferred.add({ kind: "grouping", args, column: newColumn(name, BIGINT), at }, "");
  }
  return applyOperator(name, args, at, functions);
}

/** `main.f(x)` is `f(x)`, unless there is a column of that name to call `f` on. */
function namesSchema(term: Term, clause: Clause): boolean {
  if (term.kind !== "name" || !/^(main|pg_catalog)$/i.test(term.parts.join("."))) return false;
  for (let level: Clause | undefined = clause; level; level = level.outer)
    if (findColumn(level.scope, [], term.parts[0], term.at) ?? level.resolveAlias?.(term.parts[0], undefined))
      return false;
  return true;
}

function* bindAggregateCall(
  term: CallTerm,
  declaration: FunctionDeclaration,
  clause: Clause,
  bind: Bind,
): Steps<AggregateCall> {
  const { distinct = false, filter, at } = term;
  if (distinct && term.args.length === 0) throw new PairqlError("BIND", "DISTINCT needs a value to compare", { at });
  const args = yield* mapInSteps(term.args, bind);
  const orderBy = yield* bindSortKeys(term.orderBy, bind);
  if (distinct && !orderBy.every((key) => args.some((arg) => fingerprint(arg) === fingerprint(key.expr))))
    throw new PairqlError("BIND", "With DISTINCT, an aggregate may be ordered only by its arguments", { at });
  return {
    ...resolveCall(declaration, args, at, clause.env.functions.timeZone),
    distinct,
    filter: filter && cast(yield* bind(filter), BOOLEAN, filter.at),
    orderBy,
  };
}

/** An aggregate belongs to the innermost query whose columns it reads, which may be one around the subquery. */
function ownerOf(exprs: readonly Expr[], clause: Clause): Clause {
  if (!clause.outer) return clause;
  const columns = columnsIn(exprs);
  for (let level: Clause | undefined = clause; level; level = level.outer) {
    const { deferred, scope } = level;
    const own = idsOf(columnsIn(scope.map((binding) => binding.expr)));
    if (columns.some((column) => own.has(column.id) || deferred.get(column))) return level;
  }
  return clause;
}

const directionsOf = (keys: readonly SortKey[]) => keys.map((key) => [key.descending, key.nullsFirst]);
const shapeOf = ({ name, args, distinct, filter, orderBy, user }: AggregateCall) => [
  name,
  !user,
  args.length,
  distinct,
  !filter,
  directionsOf(orderBy),
];

function deferAggregate(call: AggregateCall, clause: Clause, at: number): Expr {
  const inputs = visitedBy((change) => mapAggregate(call, change));
  const { deferred } = ownerOf(inputs, clause);
  deferred.forbid(NOT_PER_ROW, inputs, "an aggregate", at);
  return deferred.add(
    { kind: "aggregate", call, column: newColumn(call.name, call.type), at },
    JSON.stringify(shapeOf(call)),
  );
}

function* bindWindowCall(term: CallTerm, clause: Clause, bind: Bind): Steps<Expr> {
  const { at, ignoreNulls = false } = term;
  const { functions } = clause.env;
  const name = [...functions.windows.values()].find(({ aggregate }) => aggregate === term.name)?.names[0] ?? term.name;
  const windowFunction = functions.windows.get(name);
  const declaration = windowFunction ?? functions.aggregates.get(name);
  if (!declaration && !functions.scalars.has(name)) throw unknownFunction(name, functions, at);
  if (!declaration) throw new PairqlError("BIND", `${name} is neither an aggregate nor a window function`, { at });
  if (windowFunction ? term.distinct || term.filter : ignoreNulls)
    throw new PairqlError("BIND", `${name} takes no ${windowFunction ? "DISTINCT or FILTER" : "IGNORE NULLS"}`, { at });
  const exact = functions.aggregates.get(name)?.overFrames;
  const { partitionBy, orderBy, frame } = yield* bindWindow(term.over ?? {}, clause, bind, at);
  const call = { ...(yield* bindAggregateCall(term, declaration, clause, bind)), ...exact, frame, ignoreNulls };
  const bounds = [frame.start.kind, frame.end.kind, frame.unit, frame.exclude];
  const shape = JSON.stringify([shapeOf(call), ignoreNulls, bounds, partitionBy.length, directionsOf(orderBy)]);
  const inputs = [
    ...call.args,
    ...partitionBy,
    ...[...orderBy, ...call.orderBy].map((key) => key.expr),
    ...(call.filter ? [call.filter] : []),
  ];
  clause.deferred.forbid(["window", "unnest"], inputs, "a window function", at);
  return clause.deferred.add(
    { kind: "window", call, partitionBy, orderBy, column: newColumn(name, call.type), at },
    shape,
  );
}

function deferUnnest(args: readonly Expr[], clause: Clause, at: number): Expr {
  if (args[0]?.type.kind === "STRUCT") throw unsupported("unnest of a STRUCT, for which there is s.*,", at);
  const list = args[0]?.type.kind === "NULL" ? cast(args[0], listOf(NULL)) : args[0];
  if (args.length !== 1 || list.type.kind !== "LIST") throw wrongArguments("unnest", args, at);
  return clause.deferred.add({ kind: "unnest", list, column: newColumn("unnest", list.type.item), at }, "");
}
