import { unsupported } from "../core/errors.ts";
import { ExpressionRules, nameOf } from "./expressions.ts";
import type {
  Alias,
  From,
  JoinType,
  Name,
  OrderItem,
  Query,
  Select,
  SelectItem,
  TableName,
  Term,
  ValuesSyntax,
} from "./syntax.ts";
import { BareAlias, Identifier, K, Label, T } from "./tokens.ts";

const READERS = new Map<string, TableName["reader"]>([
  ["read_csv", "csv"],
  ["read_csv_auto", "csv"],
  ["read_json", "json"],
  ["read_json_auto", "json"],
  ["read_parquet", "parquet"],
]);

/** The rules for SELECT, VALUES and FROM. */
export class QueryRules extends ExpressionRules {
  /** The tables met so far. */
  tables: TableName[] = [];

  protected readonly query = this.RULE("query", (): Query => {
    const body = this.or(0, [{ ALT: () => this.subrule(0, this.select) }, { ALT: () => this.subrule(0, this.values) }]);
    const orderBy = this.option(
      0,
      () => this.consume(0, K.ORDER) && this.consume(0, K.BY) && this.list(0, (i) => this.subrule(i, this.orderItem)),
    );
    const limit = this.option(1, () => this.consume(0, K.LIMIT) && this.subrule(0, this.expression));
    const offset = this.option(2, () => this.consume(0, K.OFFSET) && this.subrule(1, this.expression));
    const lateLimit = this.option(3, {
      GATE: () => !limit,
      DEF: () => this.consume(1, K.LIMIT) && this.subrule(2, this.expression),
    });
    return { body, orderBy: orderBy ?? [], limit: limit ?? lateLimit, offset };
  });

  private readonly orderItem = this.RULE("orderItem", (): OrderItem => {
    const term = this.subrule(0, this.expression);
    const descending = this.or(0, [
      { ALT: () => this.consume(0, K.DESC) && true },
      { ALT: () => this.accept(0, K.ASC) && false },
    ]);
    const nullsFirst = this.accept(1, K.NULLS, K.FIRST);
    this.accept(2, K.NULLS, K.LAST);
    return { term, descending, nullsFirst };
  });

  private readonly values = this.RULE("values", (): ValuesSyntax => {
    this.consume(0, K.VALUES);
    return {
      kind: "values",
      rows: this.list(0, (i) => this.parenthesized(i, () => this.subrule(i, this.expressions))),
    };
  });

  private readonly select = this.RULE("select", (): Select => {
    this.consume(0, K.SELECT);
    const distinct = this.accept(0, K.DISTINCT);
    this.accept(1, K.ALL);
    const items = this.list(0, (i) => this.subrule(i, this.selectItem));
    const tables = this.option(2, () => this.consume(0, K.FROM) && this.list(1, (i) => this.subrule(i, this.joined)));
    const from = this.ACTION(() => tables?.reduce((left, right) => ({ kind: "join", type: "inner", left, right })));
    const where = this.option(3, () => this.consume(0, K.WHERE) && this.subrule(0, this.expression));
    const groupBy = this.option(4, (): Term[] | "all" => {
      this.consume(0, K.GROUP);
      this.consume(0, K.BY);
      return this.or(0, [
        { ALT: () => this.consume(2, K.ALL) && "all" },
        { ALT: () => this.subrule(0, this.expressions) },
      ]);
    });
    const having = this.option(5, () => this.consume(0, K.HAVING) && this.subrule(1, this.expression));
    return { kind: "select", distinct, items, from, where, groupBy, having };
  });

  private readonly selectItem = this.RULE(
    "selectItem",
    (): SelectItem =>
      this.or(0, [
        { ALT: () => ({ term: { kind: "star", parts: [], at: this.consume(0, T.Star).startOffset } }) },
        {
          ALT: () => ({
            term: this.subrule(0, this.expression),
            alias: this.option(0, () => this.subrule(0, this.aliasName))?.text,
          }),
        },
      ]),
  );

  private readonly aliasName = this.RULE(
    "aliasName",
    (): Name =>
      this.or(0, [
        { ALT: () => this.consume(0, K.AS) && nameOf(this.consume(0, Label)) },
        { ALT: () => nameOf(this.consume(0, BareAlias)) },
      ]),
  );

  protected readonly names = this.RULE("names", (): Name[] =>
    this.parenthesized(0, () => this.list(0, (i) => nameOf(this.consume(i, Identifier)))),
  );

  private readonly alias = this.RULE(
    "alias",
    (): Alias => ({
      name: this.subrule(0, this.aliasName),
      columns: this.option(0, () => this.subrule(0, this.names)) ?? [],
    }),
  );

  private readonly joined = this.RULE("joined", (): From => {
    let left = this.subrule(0, this.table);
    this.many(0, () => {
      left = this.or(0, [
        {
          ALT: () =>
            this.consume(0, K.CROSS) &&
            this.consume(0, K.JOIN) && { kind: "join", type: "inner", left, right: this.subrule(1, this.table) },
        },
        {
          ALT: () => {
            const join = {
              kind: "join",
              type: this.subrule(0, this.joinType),
              left,
              right: this.subrule(2, this.table),
            };
            return this.or(1, [
              { ALT: () => this.consume(0, K.ON) && { ...join, on: this.subrule(0, this.expression) } },
              { ALT: () => this.consume(0, K.USING) && { ...join, using: this.subrule(0, this.names) } },
            ]);
          },
        },
      ]);
    });
    return left;
  });

  private readonly joinType = this.RULE("joinType", (): JoinType => {
    const outer = (type: JoinType, i: number) => ({
      ALT: () => {
        this.consume(0, [K.LEFT, K.RIGHT, K.FULL][i]);
        this.accept(i, K.OUTER);
        return type;
      },
    });
    const type = this.option(
      3,
      (): JoinType =>
        this.or(0, [
          ...(["left", "right", "full"] as const).map(outer),
          { ALT: () => this.consume(0, K.INNER) && "inner" },
        ]),
    );
    this.consume(0, K.JOIN);
    return type ?? "inner";
  });

  private readonly table = this.RULE(
    "table",
    (): From =>
      this.or(0, [
        {
          ALT: () => ({
            kind: "subquery",
            query: this.parenthesized(0, () => this.subrule(0, this.query)),
            alias: this.option(0, () => this.subrule(0, this.alias)),
          }),
        },
        { ALT: () => this.parenthesized(1, () => this.subrule(0, this.joined)) },
        {
          ALT: () => ({
            kind: "table",
            table: this.subrule(0, this.tableName),
            alias: this.option(1, () => this.subrule(1, this.alias)),
          }),
        },
      ]),
  );

  private readonly tableName = this.RULE("tableName", (): TableName => {
    const token = this.or(0, [{ ALT: () => this.consume(0, Identifier) }, { ALT: () => this.consume(0, T.Text) }]);
    const args = this.option(0, () => this.parenthesized(0, () => this.subrule(0, this.expressions)));
    return this.ACTION(() => {
      const { text, at } = nameOf(token);
      const [reader, path] = [args && READERS.get(text.toLowerCase()), args?.[0]];
      if (args && !reader) throw unsupported(`The table function ${text}`, at);
      if (args && (args.length > 1 || path?.kind !== "string"))
        throw unsupported(`Any argument of ${text} but one path`, at);
      const table = { name: path?.kind === "string" ? path.text : text, reader, at };
      this.tables.push(table);
      return table;
    });
  });
}
