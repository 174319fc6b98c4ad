import { PairqlError } from "../core/errors.ts";
import { checkLimit } from "./limits.ts";
import {
  type CommonTable,
  everythingIn,
  type Grouping,
  type Query,
  type QueryBody,
  type Select,
  type SelectItem,
  type SetOperation,
  star,
  type Term,
} from "./syntax.ts";
import { TableRules } from "./tables.ts";
import { Identifier, K, T } from "./tokens.ts";

type Limits = Pick<Query, "limit" | "offset">;

/** Clauses after a query in brackets belong to that query: `(SELECT a FROM t) ORDER BY b` sorts by a column of t. */
function withClauses(outer: Query): Query {
  const inner = outer.body;
  if (inner.kind !== "query" || (inner.with && outer.with) || inner.limit || inner.offset) return outer;
  return { ...outer, with: outer.with ?? inner.with, body: inner.body, orderBy: outer.orderBy ?? inner.orderBy };
}

/** The rules for WITH, set operations, SELECT and the clauses that end a query. */
export abstract class QueryRules extends TableRules {
  protected readonly query = this.RULE("query", (): Query => {
    const at = this.here;
    const commonTables = this.option(0, () => this.parse(this.commonTables));
    const body = this.parse(this.union);
    const orderBy = this.orderBy(1);
    const limits: Limits = {};
    this.many(0, () => {
      const clauseAt = this.here;
      const clause = this.parse(this.limit);
      if (!this.RECORDING_PHASE && Object.keys(clause).some((name) => name in limits))
        throw new PairqlError("PARSE", "This query has such a clause already", { at: clauseAt });
      Object.assign(limits, clause);
    });
    const mayHoldColumns = this.progress.lastColumnsAt > at;
    return withClauses({ kind: "query", with: commonTables, body, orderBy, ...limits, mayHoldColumns, at });
  });

  protected readonly commonTables = this.RULE("commonTables", (): CommonTable[] => {
    this.expect(K.WITH);
    const isRecursive =
      this.option(0, { GATE: () => this.sees([K.RECURSIVE, Identifier]), DEF: () => this.consume(0, K.RECURSIVE) }) !==
      undefined;
    return this.list(0, () => {
      const name = this.name();
      const columns = this.option(1, () => this.parse(this.names)) ?? [];
      this.expect(K.AS);
      this.accept(2, K.NOT, K.MATERIALIZED);
      this.accept(3, K.MATERIALIZED);
      return { name, columns, query: this.subquery(), isRecursive };
    });
  });

  private readonly limit = this.RULE("limit", (): Limits => {
    const at = this.here;
    const rows = () =>
      this.choose(
        1,
        () => this.expect(K.ROW),
        () => this.expect(K.ROWS),
      );
    return this.choose<Limits>(
      0,
      this.on([K.LIMIT, K.ALL], () => ({ limit: undefined })),
      this.on([K.LIMIT], () => ({ limit: this.expression() })),
      this.on([K.OFFSET], () => {
        const offset = this.expression();
        this.option(0, rows);
        return { offset };
      }),
      this.on([K.FETCH], () => {
        this.choose(
          2,
          () => this.expect(K.FIRST),
          () => this.expect(K.NEXT),
        );
        const count = this.option(1, { GATE: () => this.LA(2).tokenType !== K.ONLY, DEF: () => this.expression() });
        rows();
        this.expect(K.ONLY);
        return { limit: count ?? { kind: "number", text: "1", at } };
      }),
    );
  });

  /** INTERSECT binds more tightly than UNION and EXCEPT. */
  private readonly union = this.RULE(
    "union",
    (): QueryBody =>
      this.setOperations(
        () =>
          this.choose<SetOperation["operator"]>(
            1,
            this.on([K.UNION], () => "union"),
            this.on([K.EXCEPT], () => "except"),
          ),
        () => this.parse(this.intersection),
      ),
  );

  private readonly intersection = this.RULE(
    "intersection",
    (): QueryBody =>
      this.setOperations(
        () => this.consume(0, K.INTERSECT) && "intersect",
        () => this.parse(this.simpleQuery),
      ),
  );

  private setOperations(readOperator: () => SetOperation["operator"], readOperand: () => QueryBody): QueryBody {
    const first = () => ({ body: readOperand(), operands: [] as QueryBody[], changes: 0 });
    return this.repeated(0, first, (run) => {
      const at = this.here;
      const operator = readOperator();
      const all = this.accept(0, K.ALL);
      this.accept(1, K.DISTINCT);
      const byName = this.accept(2, K.BY, K.NAME);
      const operand = readOperand();
      const { body } = run;
      const continuesRun =
        body.kind === "setOperation" &&
        body.operands === run.operands &&
        body.operator === operator &&
        body.all === all &&
        body.byName === byName;
      if (!continuesRun) {
        checkLimit("setOperations", run.changes++, at);
        run.operands = [body];
        run.body = { kind: "setOperation", operator, all, byName, operands: run.operands, at };
      }
      run.operands.push(operand);
    }).body;
  }

  private readonly simpleQuery = this.RULE("simpleQuery", (): QueryBody => {
    const at = this.here;
    return this.choose<QueryBody>(
      0,
      () => this.parse(this.select),
      () => this.parse(this.values),
      () => this.subquery(),
      this.on([K.TABLE], () => this.wholeTable()),
      () => everythingIn(this.parse(this.pivotQuery), at),
      () => everythingIn(this.parse(this.unpivotQuery), at),
      this.on([K.SUMMARIZE], () => ({ kind: "summarize", query: this.parse(this.subject), at })),
      ...[K.DESCRIBE, K.DESC, K.SHOW].map((word) =>
        this.on([word], (): QueryBody => ({ kind: "describe", query: this.parse(this.subject), at })),
      ),
    );
  });

  /** What DESCRIBE or SUMMARIZE tells of. It may be a table that is named summarize. */
  private readonly subject = this.RULE(
    "subject",
    (): Query =>
      this.or(0, [
        { GATE: () => !this.sees([K.SUMMARIZE]), ALT: () => this.deeper("subqueries", this.query) },
        { ALT: () => this.wholeTable() },
      ]),
  );

  protected wholeTable(): Query {
    const at = this.here;
    return everythingIn({ kind: "table", table: this.parse(this.tableName) }, at);
  }

  /** FROM may come first, and then SELECT may be left out. */
  private readonly select = this.RULE("select", (): Select => {
    const at = this.here;
    const head = this.choose<Pick<Select, "distinct" | "items" | "from">>(
      0,
      () => ({ ...this.parse(this.selectList), from: this.after(0, [K.FROM], () => this.parse(this.from)) }),
      this.on([K.FROM], () => ({
        from: this.parse(this.from),
        items: [{ term: star(at) }],
        ...this.option(1, () => this.parse(this.selectList)),
      })),
    );
    const namedWindow = () => {
      const name = this.name();
      this.expect(K.AS);
      return { name, window: this.parse(this.window) };
    };
    return {
      kind: "select",
      ...head,
      where: this.after(2, [K.WHERE], () => this.expression()),
      groupBy: this.after(3, [K.GROUP, K.BY], () =>
        this.choose<Select["groupBy"]>(
          1,
          this.on([K.ALL], () => "all"),
          this.on([T.Star], () => "all"),
          () => this.list(0, () => this.parse(this.grouping)),
        ),
      ),
      having: this.after(4, [K.HAVING], () => this.expression()),
      windows: this.after(5, [K.WINDOW], () => this.list(1, namedWindow)),
      qualify: this.after(6, [K.QUALIFY], () => this.expression()),
      sample: this.after(7, [K.USING, K.SAMPLE], () => this.parse(this.sample)),
      mayHoldColumns: this.progress.lastColumnsAt > at,
      at,
    };
  });

  private readonly selectList = this.RULE("selectList", (): Pick<Select, "distinct" | "items"> => {
    this.expect(K.SELECT);
    const distinct = this.option(0, () =>
      this.choose<boolean | Term[]>(
        0,
        this.on([K.DISTINCT, K.ON], () => this.parenthesized(() => this.expressions(0))),
        this.on([K.DISTINCT], () => true),
        this.on([K.ALL], () => false),
      ),
    );
    return { distinct, items: this.list(1, () => this.parse(this.selectItem)) };
  });

  protected readonly selectItem = this.RULE(
    "selectItem",
    (): SelectItem =>
      this.choose<SelectItem>(
        0,
        [
          [Identifier, T.Colon],
          () => {
            const alias = this.name().text;
            this.expect(T.Colon);
            return { alias, term: this.expression() };
          },
        ],
        () => ({ term: this.expression(), alias: this.option(0, () => this.parse(this.aliasName))?.text }),
      ),
  );

  private readonly grouping = this.RULE("grouping", (): Grouping => {
    const at = this.here;
    const of = (kind: "rollup" | "cube" | "sets") => (): Grouping => {
      const items = this.list(0, () => this.deeper("subqueries", this.grouping));
      this.expect(T.Close);
      return { kind, items, at };
    };
    return this.choose<Grouping>(
      0,
      this.on([K.ROLLUP, T.Open], of("rollup")),
      this.on([K.CUBE, T.Open], of("cube")),
      this.on([K.GROUPING, K.SETS, T.Open], of("sets")),
      () => this.expression(),
    );
  });
}
