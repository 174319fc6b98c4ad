import { PairqlError, unsupported } from "../core/errors.ts";
import { didYouMean, foldCase, uniqueNames } from "../core/names.ts";
import { displayName } from "../core/qualified-name.ts";
import type { Steps } from "../core/steps.ts";
import { inZone } from "../core/types.ts";
import { asWritten, type From, type Name, type TableName } from "../grammar/syntax.ts";
import { columnFor, newColumn, project, useOf } from "../logical/builder.ts";
import type { Plan } from "../logical/plan.ts";
import type { BindContext } from "./clause.ts";
import { isFileReader } from "./files.ts";
import { bindJoin } from "./joins.ts";
import { type BoundRelation, relationOf, sameName } from "./scope.ts";
import { shorthands } from "./shorthands.ts";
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
      const { plan } = flattened(yield* bindFrom(from.from, context));
      return relationOf(renamed(plan, from.alias.columns), from.alias.name.text);
    }
    case "pivot":
    case "unpivot": {
      const { bindPivot, bindUnpivot } = shorthands();
      const source = flattened(yield* bindFrom(from.from, context));
      const plan = yield* from.kind === "pivot" ? bindPivot(from, source, context) : bindUnpivot(from, source, context);
      return relationOf(renamed(plan, []));
    }
    case "sample": {
      const { plan, scope } = yield* bindFrom(from.from, context);
      return { plan: shorthands().sampled(plan, from.sample, context), scope };
    }
    case "subquery":
      return relationOf(
        renamed(yield* context.bindQuery(from.query, context), from.alias?.columns ?? []),
        from.alias?.name.text,
      );
    case "table": {
      const { alias } = from;
      const table = { ...from.table, home: context.openViews.at(-1)?.schema };
      const plan = renamed(yield* bindTable(table, context), alias?.columns ?? []);
      if (alias || commonTable(table, context)) return relationOf(plan, alias?.name.text ?? table.name);
      const known = context.env.resolve(table);
      return known ? relationOf(plan, table.name, known.schema) : relationOf(plan, stemOf(table));
    }
  }
}

/** With a column of the plan for each that a star shows, and no other. */
function flattened({ plan, scope }: BoundRelation): BoundRelation {
  const shown = scope.filter((binding) => !binding.isMerged);
  const flat = project(
    plan,
    shown.map((binding) => binding.expr),
    shown.map((binding) => binding.name),
  );
  return { plan: flat, scope: shown.map((binding, c) => ({ ...binding, expr: flat.columns[c] })) };
}

/** A file goes by its name without folder and extension. */
function stemOf(table: TableName): string {
  const { name, args } = table;
  if (!args) return withoutExtension(asWritten(table));
  return args[0]?.term.kind === "string" && isFileReader(name) ? withoutExtension(args[0].term.text) : name;
}

const withoutExtension = (path: string): string => path.replace(/^.*[/\\]/, "").replace(/\..*$/, "");

const commonTable = ({ qualifiers, name, args }: TableName, { commonTables }: BindContext) =>
  args || qualifiers.length > 0 ? undefined : commonTables.get(foldCase(name));

const SYSTEM_TABLE = /^(duckdb_\w+|sqlite_(master|schema)|pg_catalog\..*|databases|schemas)$/i;

export function unknownTable(table: TableName, { env, commonTables }: BindContext): PairqlError {
  const [name, relations] = [asWritten(table), env.relationsIn()];
  const elsewhere = relations.find((relation) => sameName(relation.name, table.name));
  if (!elsewhere && SYSTEM_TABLE.test(name))
    return unsupported(`The system table ${name} (read information_schema)`, table.at);
  const advice = elsewhere
    ? `. Did you mean "${displayName(elsewhere)}"?`
    : didYouMean(name, [...commonTables.keys(), ...relations.map(displayName)]);
  return new PairqlError("BIND", `The table "${name}" does not exist${advice}`, { at: table.at });
}

function* bindTable(table: TableName, context: BindContext): Steps<Plan> {
  const { args, at } = table;
  const name = asWritten(table);
  if (args && !isFileReader(table.name)) return yield* bindTableFunction(table, context);
  const bindCommon = commonTable(table, context);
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
    const { timeZone } = context.env.functions;
    const columns = source.schema.map(({ name, type, typeHint, isAllNull }) => ({
      ...newColumn(name, inZone(type, timeZone), typeHint),
      ...(isAllNull && type.kind === "VARCHAR" && { isUntyped: true }),
    }));
    return {
      kind: "scan",
      name: args ? stemOf(table) : name,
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
