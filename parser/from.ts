import { PairqlError } from "../core/errors.ts";
import { didYouMean, foldCase, uniqueNames } from "../core/names.ts";
import type { Steps } from "../core/steps.ts";
import type { From, Name, TableName } from "../grammar/syntax.ts";
import { columnFor, newColumn, project, useOf } from "../logical/builder.ts";
import type { Plan } from "../logical/plan.ts";
import type { BindContext } from "./clause.ts";
import { isFileReader } from "./files.ts";
import { bindJoin } from "./joins.ts";
import { type BoundRelation, relationOf } from "./scope.ts";
import { placedAt } from "./syntax-key.ts";
import { bindTableFunction } from "./table-functions.ts";

/** The plan with its first columns under these names, and no name twice. */
export function renamed(plan: Plan, names: readonly Name[]): Plan {
  const { columns } = plan;
  if (names.length > columns.length)
    throw new PairqlError("BIND", `${names.length} names are given for ${columns.length} columns`, { at: names[0].at });
  const unique = uniqueNames(columns.map((column, i) => names[i]?.text ?? column.name));
  return unique.every((name, i) => name === columns[i].name) ? plan : project(plan, columns, unique);
}

export function* bindFrom(from: From, context: BindContext): Steps<BoundRelation> {
  switch (from.kind) {
    case "join":
      return yield* bindJoin(from, context, bindFrom);
    case "group": {
      const { plan, scope } = yield* bindFrom(from.from, context);
      const shown = scope.filter((binding) => !binding.isMerged);
      const flat = project(
        plan,
        shown.map((binding) => binding.expr),
        shown.map((binding) => binding.name),
      );
      return relationOf(renamed(flat, from.alias.columns), from.alias.name.text);
    }
    case "subquery":
      return relationOf(
        renamed(yield* context.bindQuery(from.query, context), from.alias?.columns ?? []),
        from.alias?.name.text,
      );
    case "table":
      return relationOf(
        renamed(yield* bindTable(from.table, context), from.alias?.columns ?? []),
        from.alias?.name.text ?? ownName(from.table, context),
      );
  }
}

/** A file goes by its name without folder and extension. */
function ownName({ name, args }: TableName, { commonTables, env }: BindContext): string {
  const path = args?.[0]?.term.kind === "string" && isFileReader(name) ? args[0].term.text : name;
  const isNamed = commonTables.has(foldCase(name)) || env.tableNames.includes(name);
  return isNamed && !args ? name : path.replace(/^.*[/\\]/, "").replace(/\..*$/, "");
}

export function unknownTable({ name, at }: TableName, { env, commonTables }: BindContext): PairqlError {
  return new PairqlError(
    "BIND",
    `The table "${name}" does not exist${didYouMean(name, [...commonTables.keys(), ...env.tableNames])}`,
    { at },
  );
}

function* bindTable(table: TableName, context: BindContext): Steps<Plan> {
  const { name, args, at } = table;
  if (args && !isFileReader(name)) return yield* bindTableFunction(table, context);
  const bindCommon = args ? undefined : context.commonTables.get(foldCase(name));
  if (bindCommon) {
    const common = yield* bindCommon(at);
    return useOf(
      common,
      common.columns.map((column) => columnFor(column)),
    );
  }

  const source = context.env.lookup(table);
  if (!source) throw unknownTable(table, context);
  if (!("kind" in source)) {
    const columns = source.schema.map((field) => newColumn(field.name, field.type, field.typeHint));
    return {
      kind: "scan",
      name: args ? ownName(table, context) : name,
      source,
      positions: columns.map((_, i) => i),
      columns,
    };
  }
  if (context.openViews.includes(source)) throw new PairqlError("BIND", `The view "${name}" reads itself`, { at });
  const inView = { ...context, outer: undefined, commonTables: new Map(), openViews: [...context.openViews, source] };
  // The view's own offsets lie in another text.
  const { query, columns } = yield* placedAt({ query: source.query, columns: source.columns }, at);
  return renamed(yield* context.bindQuery(query, inView), columns);
}
