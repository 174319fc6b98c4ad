import { PairqlError } from "../core/errors.ts";
import { cast } from "../core/expr.ts";
import { mapInSteps, type Steps } from "../core/steps.ts";
import type { CommonTable, QueryBody, SetOperation } from "../grammar/syntax.ts";
import { columnFor, newColumn } from "../logical/builder.ts";
import type { Plan, WorkingTableNode } from "../logical/plan.ts";
import type { BindContext } from "./clause.ts";
import { renamed } from "./from.ts";
import { storedType } from "./literals.ts";
import { bindSetOperation } from "./set-operations.ts";

/** The context within a WITH query, given what its own name is to mean there. */
type Within = (self: (at: number) => Plan | undefined) => BindContext;

/**
 * A query of WITH RECURSIVE. It need not read itself, and is then like any other. Before the last UNION its name means
 * the table that it hides, if there is one.
 */
export function* bindRecursive(
  { name, columns: names, query }: CommonTable,
  within: Within,
  hidesTable: boolean,
): Steps<Plan> {
  let working: WorkingTableNode | undefined;
  let isRead = false;
  const { body } = query;
  const hasEnding = Boolean(query.orderBy ?? query.limit ?? query.offset);
  const context = within((at) => {
    isRead = working !== undefined;
    if (working || (hidesTable && !(isPlainUnion(body) && hasEnding))) return working;
    const fault = `"${name.text}" may read itself only after the last UNION of its query, which can have no ORDER BY or LIMIT`;
    throw new PairqlError("BIND", fault, { at });
  });
  const bind = (body: QueryBody) => context.bindQuery({ kind: "query", body, at: body.at }, context);
  if (!isPlainUnion(body) || hasEnding)
    return renamed(yield* context.bindQuery({ ...query, with: undefined }, context), names);

  const starts = yield* mapInSteps(body.operands.slice(0, -1), bind);
  const anchor = renamed(starts.length === 1 ? starts[0] : bindSetOperation(body, starts), names);
  const columns = anchor.columns.map((column) => newColumn(column.name, storedType(column.type)));
  const { id } = columns[0];
  working = {
    kind: "workingTable",
    id,
    columns: columns.map((column) => columnFor(column)),
    positions: [...columns.keys()],
  };
  const step = yield* bind(body.operands[body.operands.length - 1]);
  // It also reports sides of unlike widths.
  if (!isRead || step.columns.length !== columns.length)
    return renamed(bindSetOperation(body, [...starts, step]), names);
  const inputs = [anchor, step];
  const exprs = inputs.map((input) => input.columns.map((column, c) => cast(column, columns[c].type, body.at)));
  return { kind: "recursiveUnion", id, isDistinct: !body.all, inputs, exprs, columns };
}

const isPlainUnion = (body: QueryBody): body is SetOperation =>
  body.kind === "setOperation" && body.operator === "union" && !body.byName;
