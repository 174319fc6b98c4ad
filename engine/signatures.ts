/** The types of a script's parameters and of its result, from the binder alone. */
import { widerType } from "../core/coercion.ts";
import { blame, locate, PairqlError } from "../core/errors.ts";
import { argsOf, type Expr, type Literal, literal } from "../core/expr.ts";
import type { TableSource } from "../core/source.ts";
import { type Field, listOf, NULL, type SqlType } from "../core/types.ts";
import { propertyNames } from "../io/formats/table.ts";
import type { Plan } from "../logical/plan.ts";
import { allNodes, exprsOf } from "../logical/traversal.ts";
import type { BoundWrite, ParsedStatement } from "../parser/index.ts";
import { columnFacts, NOT_NULL, NULL_TESTS, SAFE_INTEGER } from "../planner/column-facts.ts";
import { bind, namespaceOf } from "./bind.ts";
import type { Catalog } from "./catalog.ts";
import { Engine } from "./engine.ts";
import { openRegistered } from "./files.ts";
import { type ContextOptions, settingsFrom } from "./options.ts";
import { parse } from "./script.ts";
import { execute } from "./statements.ts";
import { replaceIn } from "./tables.ts";
import { checkTransactions } from "./transaction.ts";
import { runWrite, targetsOf } from "./write.ts";

export interface TypedField extends Field {
  readonly isNullable: boolean;
  /** Set where a number holds each value, however wide the type. */
  readonly isSafeInteger?: boolean;
}

export interface ScriptSignature {
  /** `?` and `$1` are named by their numbers. */
  readonly parameters: readonly TypedField[];
  /** Named as the keys of a row are. */
  readonly columns: readonly TypedField[];
}

/** A parameter that has no value yet. It notes each type that the binder casts it to. */
class UnboundParameter {
  type: SqlType = NULL;

  constructor(
    readonly name: string,
    readonly at: number,
  ) {}

  typedAs(type: SqlType): Literal {
    this.type = widerType(this.type, type) ?? this.type;
    return { ...literal(null, type), placeholder: this };
  }
}

/** Its statements change the catalog as they would, but every query in them gives no rows, and none is run. */
export class SchemaOnlyEngine extends Engine {
  private atBegin: Catalog | undefined;

  constructor(options: Pick<ContextOptions, "timeZone">) {
    super(settingsFrom({ ...options, threads: 1 }));
  }

  override collect = async () => [];
  override store = async () => [];

  async registerFile(name: string, path: string): Promise<void> {
    replaceIn(this.writes, name, await openRegistered(path, {}, this));
  }

  /** Undefined unless the script ends in a query or in RETURNING. */
  async signatureOf(sql: string, directory: string): Promise<ScriptSignature | undefined> {
    const { statements } = parse(sql);
    const used = statements.flatMap(({ parameters }) => parameters).toReversed();
    const parameters = new Map(used.map(({ name, at }) => [name, new UnboundParameter(name, at)]));
    const values = new Map(Array.from(parameters, ([name, parameter]) => [name, parameter.typedAs(NULL)]));
    const plans: Plan[] = [];
    let result: Plan | undefined;
    let at: number | undefined;
    try {
      checkTransactions(statements, false);
      for (const statement of statements) {
        at = statement.at;
        result = await this.bindAndApply(statement, values, directory, plans);
      }
    } catch (error) {
      throw locate(blame(error, at), sql);
    }
    if (!result) return undefined;

    const nodes = plans.flatMap((plan) => [...allNodes(plan)]);
    typeUnnested(nodes);
    const untyped = [...parameters.values()].find(({ type }) => type === NULL);
    if (untyped) {
      const reason = `Nothing tells the type of $${untyped.name}. Add a cast, as in $${untyped.name}::VARCHAR`;
      throw locate(new PairqlError("TYPE", reason, { at: untyped.at }), sql);
    }
    const optional = new Set(nodes.flatMap(exprsOf).flatMap(testedForNull));
    const facts = columnFacts(result, this.functions, (name) => optional.has(name));
    const names = propertyNames(result.columns);
    return {
      parameters: [...parameters.values()]
        .sort((a, b) => a.at - b.at)
        .map(({ name, type }) => ({ name, type, isNullable: optional.has(name) })),
      columns: result.columns.map(({ type }, c) => ({
        name: names[c],
        type,
        isNullable: !(facts[c] & NOT_NULL),
        isSafeInteger: Boolean(facts[c] & SAFE_INTEGER),
      })),
    };
  }

  /** Gives the plan of the statement's result, if it has one, and adds any plan to `plans`. */
  private async bindAndApply(
    statement: ParsedStatement,
    values: ReadonlyMap<string, Literal>,
    directory: string,
    plans: Plan[],
  ): Promise<Plan | undefined> {
    const { signal } = new AbortController();
    const bindTo = async (parsed: ParsedStatement, catalog: Catalog) => {
      const namespace = { ...namespaceOf(this), catalog, collect: refuseToRun };
      const bound = await bind(namespace, parsed, values, directory, signal);
      if ("plan" in bound && bound.plan) plans.push(bound.plan);
      return bound;
    };
    const { catalog, writes } = this;
    // Such a write is not run: its parameters have no values, and could break a constraint.
    if (isRowWrite(statement.syntax)) {
      const write = (await bindTo(statement, catalog)) as BoundWrite;
      const table = catalog.get(write.name) as TableSource;
      if (write.kind === "insert" && write.upsert?.update) plans.push(write.upsert.update(table));
      const returned = write.returning?.(table);
      if (returned) plans.push(returned);
      return returned;
    }
    if (targetsOf(statement) !== undefined) {
      await runWrite(this, writes, writes.begin(), statement, bindTo, signal);
      return undefined;
    }
    const bound = await bindTo(statement, catalog);
    if (bound.kind === "begin") this.atBegin = catalog.snapshot();
    if (bound.kind === "rollback" && this.atBegin)
      for (const key of catalog.keysChangedSince(this.atBegin)) catalog.adopt(key, this.atBegin);
    if (bound.kind === "setTimeZone") await execute(this, bound, signal);
    return bound.kind === "query" ? bound.plan : undefined;
  }
}

const isRowWrite = (syntax: ParsedStatement["syntax"]) =>
  syntax.kind === "insert" || syntax.kind === "update" || syntax.kind === "delete";

/** Whether the script ends in a query or in RETURNING. */
export function givesRows(sql: string): boolean {
  const last = parse(sql).statements.at(-1)?.syntax;
  return last !== undefined && (isRowWrite(last) ? last.returning !== undefined : last.kind === "query");
}

export const countStatements = (sql: string): number => parse(sql).statements.length;

function refuseToRun(): never {
  throw new PairqlError("BIND", "The columns of this PIVOT depend on the data. List its values with IN");
}

/** In `x = ANY($ids)` the binder casts not the parameter, but the column that its items become. */
function typeUnnested(nodes: readonly Plan[]): void {
  const lists = new Map<number, Literal["placeholder"]>();
  const listOfItem = (expr: Expr) => (expr.kind === "column" ? lists.get(expr.id) : undefined);
  function visit(expr: Expr): void {
    if (expr.kind === "cast") listOfItem(expr.args[0])?.typedAs(listOf(expr.type));
    argsOf(expr).forEach(visit);
  }
  for (const node of nodes.toReversed()) {
    if (node.kind === "project")
      for (const [c, expr] of node.exprs.entries()) lists.set(node.columns[c].id, listOfItem(expr));
    if (node.kind === "unnest")
      for (const [l, list] of node.lists.entries())
        if (list.kind === "literal")
          lists.set(node.columns[node.columns.length - node.lists.length + l].id, list.placeholder);
    exprsOf(node).forEach(visit);
  }
}

/** The parameters that an expression expects may be NULL. */
function testedForNull(expr: Expr): string[] {
  const isTest = expr.kind === "call" && NULL_TESTS.includes(expr.name);
  const tested = isTest ? expr.args : expr.kind === "coalesce" ? expr.args.slice(0, -1) : [];
  const nameOf = (arg: Expr): string[] =>
    arg.kind === "cast" ? nameOf(arg.args[0]) : arg.kind === "literal" && arg.placeholder ? [arg.placeholder.name] : [];
  return [...tested.flatMap(nameOf), ...argsOf(expr).flatMap(testedForNull)];
}
