/**
 * A PIVOT is two GROUP BYs. The first computes each cell, by the groups and the keys together. The second lays a group's
 * cells side by side. So the rows are aggregated once, however many columns there are.
 */
import { PairqlError, unsupported } from "../../core/errors.ts";
import { cast, columnsIn, type Expr, ifElse, literal, predicate } from "../../core/expr.ts";
import { mapInSteps, type Steps } from "../../core/steps.ts";
import { BIGINT, INTEGER, VARCHAR } from "../../core/types.ts";
import { checkLimit, limitOn } from "../../grammar/limits.ts";
import { callOf, type PivotKey, type PivotSyntax, rowTerms, type SelectItem, type Term } from "../../grammar/syntax.ts";
import {
  aggregate,
  alike,
  filtered,
  join,
  newColumn,
  numbered,
  plainCall,
  project,
  valuesOf,
} from "../../logical/builder.ts";
import type { Plan } from "../../logical/plan.ts";
import { idsOf, outerColumns } from "../../logical/traversal.ts";
import { readsWorkingTable } from "../../logical/working-tables.ts";
import { type BindContext, clauseOver } from "../clause.ts";
import { defaultName } from "../default-name.ts";
import { inputsOfDeferred } from "../deferred.ts";
import { bindConstant, bindName, bindPerRow, bindTerm, termStart } from "../expressions.ts";
import { groupRows } from "../grouping.ts";
import { provide } from "../plan-deferred.ts";
import type { BoundRelation } from "../scope.ts";
import { expandTerm } from "./columns.ts";

/** The values of the keys that one column stands for. As in DuckDB, they are compared as text. */
interface Heading {
  readonly name: string;
  readonly texts: readonly (string | null)[];
}

export function* bindPivot(pivot: PivotSyntax, source: BoundRelation, context: BindContext): Steps<Plan> {
  const { on, groupBy, at } = pivot;
  if (on.length === 0 && !pivot.using && !groupBy)
    throw new PairqlError("BIND", "PIVOT needs ON, USING or GROUP BY", { at });
  const clause = clauseOver(source.scope, context);
  const written = pivot.using ?? (on.length > 0 ? [{ term: callOf("count", [], at) }] : []);
  const using = written.flatMap(({ term, alias }) => expandTerm(term, clause).map((copy) => ({ term: copy, alias })));
  const keysByPart = yield* mapInSteps(on, ({ terms }) => mapInSteps(terms, (term) => bindPerRow(term, clause, "ON")));
  const keys = keysByPart.flat();
  const input = provide(source.plan, keys, clause.deferred);

  const values = yield* mapInSteps(using, ({ term }) => bindTerm(term, clause));
  const parts = clause.deferred.allIn([...keys, ...values]);
  clause.deferred.forbid(["window", "unnest", "grouping"], values, "PIVOT", at);
  const plain = values.findIndex((value) => !clause.deferred.allIn([value]).some(({ kind }) => kind === "aggregate"));
  if (plain >= 0) throw new PairqlError("BIND", "PIVOT needs an aggregate here", { at: termStart(using[plain].term) });
  const used = idsOf(columnsIn([...keys, ...values, ...parts.flatMap(inputsOfDeferred)]));
  const groups =
    groupBy?.map(({ text, at }) => bindName({ kind: "name", parts: [text], at }, clause)) ??
    source.plan.columns.filter(({ id }) => on.length > 0 && !used.has(id));
  const groupNames = groups.map((group, g) => (group.kind === "column" ? group.name : (groupBy?.[g].text ?? "")));
  const nameOf = ({ term, alias }: SelectItem) => alias ?? defaultName(term);

  /** Gives the keys, and then the values. */
  function* grouped(rows: Plan, by: readonly Expr[]): Steps<Plan> {
    const own = clauseOver(source.scope, context);
    const exprs = yield* mapInSteps(using, ({ term }) => bindTerm(term, own));
    const { plan, restate } = groupRows(
      rows,
      { keys: by, sets: [[...by.keys()]] },
      own.deferred.allIn(exprs),
      own.deferred,
    );
    const restated = exprs.map((expr, u) => restate(expr, termStart(using[u].term)));
    return project(provide(plan, restated, own.deferred), [...plan.columns.slice(0, by.length), ...restated]);
  }
  if (on.length === 0) {
    const plan = yield* grouped(input, groups);
    return project(plan, plan.columns, [...groupNames, ...using.map(nameOf)]);
  }

  let headings: Heading[] = [{ name: "", texts: [] }];
  for (const [k, key] of on.entries()) {
    const own = yield* headingsOf(key, input, keysByPart[k], context);
    checkLimit("columns", headings.length * own.length * using.length, at);
    headings = headings.flatMap((before) =>
      own.map(({ name, texts }) => ({
        name: k > 0 ? `${before.name}_${name}` : name,
        texts: [...before.texts, ...texts],
      })),
    );
  }
  if (groups.length + headings.length === 0)
    throw new PairqlError("BIND", "This PIVOT is left with no columns", { at });
  const cells = yield* grouped(input, [...groups, ...keys]);
  const ofNoRows = yield* grouped(valuesOf(input.columns, []), []);
  const { plan, exprs } = sideBySide(cells, groups.length, keys.length, headings, ofNoRows);
  const suffixes = using.map((item) => (written.length > 1 || item.alias !== undefined ? `_${nameOf(item)}` : ""));
  return project(plan, exprs, [
    ...groupNames,
    ...headings.flatMap(({ name }) => suffixes.map((suffix) => name + suffix)),
  ]);
}

/** A cell that has no rows gets the value for none, which for a count is 0. */
function sideBySide(cells: Plan, groupCount: number, keyCount: number, headings: readonly Heading[], ofNoRows: Plan) {
  const keys = cells.columns.slice(groupCount, groupCount + keyCount).map((key) => cast(key, VARCHAR));
  const values = cells.columns.slice(groupCount + keyCount);
  const [position, texts] = [newColumn("position", INTEGER), keys.map(() => newColumn("heading", VARCHAR))];
  const positions = valuesOf(
    [position, ...texts],
    headings.map((heading, h) => [h, ...heading.texts]),
  );
  const calls = headings.flatMap((_, h) => {
    const filter = predicate("=", position, literal(h, INTEGER));
    const firsts = values.map((value) => plainCall("first", [value], value.type));
    return [plainCall("count", [], BIGINT), ...firsts].map((call) => ({ ...call, filter }));
  });
  const rows = aggregate(join("left", cells, positions, alike(keys, texts)), cells.columns.slice(0, groupCount), calls);
  const exprs = headings.flatMap((_, h) => {
    const start = groupCount + h * (1 + values.length);
    const isFilled = predicate(">", rows.columns[start], literal(0, BIGINT));
    return values.map((_, v) => ifElse(isFilled, rows.columns[start + 1 + v], ofNoRows.columns[v]));
  });
  return { plan: join("inner", rows, ofNoRows), exprs: [...rows.columns.slice(0, groupCount), ...exprs] };
}

function* headingsOf(
  { terms, values }: PivotKey,
  input: Plan,
  keys: readonly Expr[],
  context: BindContext,
): Steps<Heading[]> {
  const at = terms[0]?.at;
  if (values && !("kind" in values)) return listedHeadings(values, keys.length, context);
  if (keys.length !== 1) throw unsupported("PIVOT on a row without a list of its values (write ON a, b)", at);
  const rows = values ? yield* context.bindQuery(values, context) : project(input, keys);
  if (rows.columns.length > 1)
    throw new PairqlError("BIND", "The query after IN must give one column", { at: values?.at });
  if (outerColumns(rows).length > 0 || readsWorkingTable(rows))
    throw unsupported("PIVOT without a list of its values, where they depend on an outer query or a recursion,", at);
  const texts = context.env.run(differentTexts(rows, values !== undefined));
  return texts.map((name) => ({ name, texts: [name] }));
}

/** The values of a plan's one column other than NULL, as text: in the order of their first rows, or else sorted. */
function differentTexts(rows: Plan, keepsOrder: boolean): Plan {
  const [value] = rows.columns;
  const { plan, number } = keepsOrder ? numbered(rows, [], []) : { plan: rows, number: undefined };
  const input = aggregate(
    filtered(plan, [predicate("is not null", value)]),
    [value],
    number && [plainCall("min", [number], BIGINT)],
  );
  const text = cast(input.columns[0], VARCHAR);
  const { columns } = input;
  const keys = [{ expr: keepsOrder ? columns[1] : text, descending: false, nullsFirst: false }];
  const sorted: Plan = { kind: "sort", input, keys, columns };
  return project({ kind: "limit", input: sorted, count: limitOn("columns") + 1, offset: 0, columns }, [text]);
}

function listedHeadings(items: readonly SelectItem[], keyCount: number, context: BindContext): Heading[] {
  const textOf = (term: Term): string | null =>
    term.kind === "name"
      ? term.parts[term.parts.length - 1]
      : (context.env.functions.evaluate(cast(bindConstant(term, context, "PIVOT's list"), VARCHAR)) as string | null);
  const seen = new Set<string>();
  return items.map(({ term, alias }) => {
    const texts = rowTerms(term).map(textOf);
    const name = texts.map((text) => text ?? "NULL").join("_");
    if (texts.length !== keyCount)
      throw new PairqlError("BIND", `${texts.length} values are given for ${keyCount} keys`, { at: term.at });
    if (seen.has(JSON.stringify(texts))) throw new PairqlError("BIND", `PIVOT lists "${name}" twice`, { at: term.at });
    seen.add(JSON.stringify(texts));
    return { name: alias ?? name, texts };
  });
}
