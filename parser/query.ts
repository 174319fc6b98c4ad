import { PairqlError } from "../core/errors.ts";
import { foldCase } from "../core/names.ts";
import { mapInSteps, type Steps } from "../core/steps.ts";
import { checkLimit } from "../grammar/limits.ts";
import {
  type CommonTable,
  type OrderItem,
  type Query,
  type QueryBody,
  type Select,
  star,
  type Term,
} from "../grammar/syntax.ts";
import { ONE_EMPTY_ROW } from "../logical/builder.ts";
import type { Plan } from "../logical/plan.ts";
import type { BindContext } from "./clause.ts";
import { describeColumns } from "./describe.ts";
import type { Environment } from "./environment.ts";
import { bindFrom, renamed } from "./from.ts";
import { bindRecursive } from "./recursion.ts";
import { firstRepeat, relationOf, sameName } from "./scope.ts";
import { bindSelect } from "./select.ts";
import { bindSetOperation } from "./set-operations.ts";
import { shorthands } from "./shorthands.ts";
import { syntaxKey } from "./syntax-key.ts";
import { bindValues } from "./values.ts";

export const topLevel = (env: Environment): BindContext => ({
  env,
  bindQuery,
  open: { queries: 0 },
  commonTables: new Map(),
  openViews: [],
});

export function* bindQuery(query: Query, outside: BindContext): Steps<Plan> {
  checkLimit("readers", outside.open.queries++, query.at);
  const plan = yield* bindClauses(query, outside);
  checkLimit("columns", plan.columns.length, query.at);
  outside.open.queries--;
  return plan;
}

function* bindClauses(query: Query, outside: BindContext): Steps<Plan> {
  const context = withCommonTables(query.with ?? [], outside);
  const { body, at } = query;
  if (body.kind === "select") {
    const from = body.from ? yield* bindFrom(body.from, context) : relationOf(ONE_EMPTY_ROW);
    return yield* bindSelect(body, query, from, context);
  }
  const plan = yield* bindBody(body, context);
  if (!query.orderBy && !query.limit && !query.offset) return plan;
  const everything: Select = { kind: "select", items: [{ term: star(at) }], at };
  const orderBy = query.orderBy?.map((item) => byPosition(item, body, plan));
  return yield* bindSelect(everything, { ...query, orderBy }, relationOf(plan), context);
}

function* bindBody(body: QueryBody, context: BindContext): Steps<Plan> {
  switch (body.kind) {
    case "query":
      return yield* bindQuery(body, context);
    case "select":
      return yield* bindClauses({ kind: "query", body, at: body.at }, context);
    case "values":
      return yield* bindValues(body, context);
    case "setOperation":
      return bindSetOperation(body, yield* mapInSteps(body.operands, (operand) => bindBody(operand, context)));
    case "describe":
      return describeColumns(yield* bindQuery(body.query, context));
    case "summarize":
      return yield* shorthands().bindSummarize(yield* bindQuery(body.query, context), context, body.at);
  }
}

/** The ORDER BY of a set operation may name a column as any of its SELECTs does. */
function byPosition(item: OrderItem, body: QueryBody, plan: Plan): OrderItem {
  const { term } = item;
  const name = term.kind === "name" ? term.parts[term.parts.length - 1] : undefined;
  if (term.kind === "number" || term.kind === "star") return item;
  if (term.kind === "name" && term.parts.length === 1 && plan.columns.some((column) => sameName(name, column.name)))
    return item;
  const names = (written: Term) =>
    syntaxKey(written) === syntaxKey(term) ||
    (written.kind === "name" && sameName(name, written.parts[written.parts.length - 1]));
  for (const { items } of alignedSelects(body)) {
    const position = items.findIndex(
      ({ term: written, alias }) => (alias !== undefined && sameName(name, alias)) || names(written),
    );
    if (position >= 0 && items.slice(0, position).every((before) => before.term.kind !== "star"))
      return { ...item, term: { kind: "number", text: String(position + 1), at: term.at } };
  }
  return item;
}

function alignedSelects(body: QueryBody): Select[] {
  if (body.kind === "select") return [body];
  if (body.kind === "query") return alignedSelects(body.body);
  return body.kind === "setOperation" && !body.byName ? body.operands.flatMap(alignedSelects) : [];
}

export function withCommonTables(tables: readonly CommonTable[], outside: BindContext): BindContext {
  const repeated = firstRepeat(tables.map(({ name }) => name));
  if (repeated) throw new PairqlError("BIND", `WITH names "${repeated.text}" twice`, { at: repeated.at });
  return tables.reduce(withCommonTable, outside);
}

/** A WITH query sees those before it. */
function withCommonTable(before: BindContext, table: CommonTable): BindContext {
  const { name, columns, query, isRecursive } = table;
  const defining = (bind: (at: number) => Steps<Plan>): BindContext => ({
    ...before,
    commonTables: new Map(before.commonTables).set(foldCase(name.text), bind),
  });
  function* bindOwn(): Steps<Plan> {
    if (!isRecursive) return renamed(yield* bindQuery(query, before), columns);
    const hidden = { qualifiers: [], name: name.text, home: before.openViews.at(-1)?.schema, at: name.at };
    const hidesTable = before.commonTables.has(foldCase(name.text)) || before.env.resolve(hidden) !== undefined;
    const within = (self: (at: number) => Plan | undefined) =>
      withCommonTables(
        query.with ?? [],
        defining(function* (at) {
          return self(at) ?? (yield* bindFrom({ kind: "table", table: hidden }, before)).plan;
        }),
      );
    return yield* bindRecursive(table, within, hidesTable);
  }
  let plan: Plan | undefined;
  return defining(function* () {
    plan ??= yield* bindOwn();
    return plan;
  });
}
