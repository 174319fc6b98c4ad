import { checkLimit } from "./limits.ts";
import { PivotRules } from "./pivots.ts";
import type {
  Alias,
  Argument,
  DottedName,
  From,
  JoinSyntax,
  JoinType,
  Name,
  SampleSyntax,
  TableName,
  Term,
  ValuesSyntax,
} from "./syntax.ts";
import { Identifier, K, LabelToken, T } from "./tokens.ts";

/** In a call of a table function, `header = true` names an option and compares nothing. */
function asArgument(term: Term): Argument {
  const [name, value] = term.kind === "operator" && term.name === "=" ? term.args : [];
  return name?.kind === "name" ? { name: { text: name.parts.join("."), at: name.at }, term: value } : { term };
}

function countJoins(from: From): number {
  const parts = [from];
  for (const part of parts) if (part.kind === "join") parts.push(part.left, part.right);
  return (parts.length - 1) / 2;
}

/** The rules for FROM. */
export abstract class TableRules extends PivotRules {
  protected readonly from = this.RULE("from", (): From => {
    const at = this.here;
    const from = this.list(0, () => this.parse(this.joined)).reduce((left, right) => ({
      kind: "join",
      type: "inner",
      left,
      right,
      at,
    }));
    checkLimit("joins", countJoins(from), at);
    return from;
  });

  protected readonly joined = this.RULE(
    "joined",
    (): From =>
      this.repeated(
        0,
        () => ({ left: this.parse(this.table) }),
        (state) => {
          state.left = this.choose<From>(
            0,
            () => this.parse(this.join, state.left),
            () => this.aliased(this.parse(this.pivotClause, state.left)),
            () => this.aliased(this.parse(this.unpivotClause, state.left)),
          );
        },
      ).left,
  );

  private readonly join = this.RULE("join", (left: From): JoinSyntax => {
    const at = this.here;
    const joinTo = (type: JoinType, right: From): JoinSyntax => ({ kind: "join", type, left, right, at });
    return this.choose<JoinSyntax>(
      0,
      this.on([K.CROSS, K.JOIN], () => joinTo("inner", this.parse(this.table))),
      this.on([K.NATURAL], () => ({ ...joinTo(this.parse(this.joinType), this.parse(this.table)), using: "natural" })),
      () => {
        const isAsof = this.accept(0, K.ASOF);
        // The right side may be a join itself, whose ON comes first: a JOIN b JOIN c ON … ON ….
        const join = { ...joinTo(this.parse(this.joinType), this.deeper("nesting", this.joined)), isAsof };
        return this.choose<JoinSyntax>(
          1,
          this.on([K.ON], () => ({ ...join, on: this.expression() })),
          this.on([K.USING], () => ({ ...join, using: this.parse(this.names) })),
        );
      },
    );
  });

  private readonly joinType = this.RULE("joinType", (): JoinType => {
    const outer = (type: JoinType) => () => {
      this.accept(1, K.OUTER);
      return type;
    };
    const type = this.option(0, () =>
      this.choose<JoinType>(
        0,
        this.on([K.INNER], () => "inner"),
        this.on([K.LEFT], outer("left")),
        this.on([K.RIGHT], outer("right")),
        this.on([K.FULL], outer("full")),
        this.on([K.SEMI], () => "semi"),
        this.on([K.ANTI], () => "anti"),
      ),
    );
    this.expect(K.JOIN);
    return type ?? "inner";
  });

  /** LATERAL changes nothing: whatever follows may read the tables before it anyway. */
  private readonly table = this.RULE("table", (): From => {
    this.accept(0, K.LATERAL);
    const at = this.here;
    const alias = () => this.option(1, () => this.parse(this.alias));
    const from = this.choose<From>(
      0,
      () => ({ kind: "subquery", query: this.subquery(), alias: alias() }),
      () => this.aliased(this.parenthesized(() => this.deeper("nesting", this.joined))),
      [
        [K.VALUES, T.Open],
        () => ({ kind: "subquery", query: { kind: "query", body: this.parse(this.values), at }, alias: alias() }),
      ],
      () => ({ kind: "table", table: this.parse(this.tableName), alias: alias() }),
    );
    return (
      this.after(2, [K.TABLESAMPLE], (): From => ({ kind: "sample", from, sample: this.parse(this.sample) })) ?? from
    );
  });

  private aliased(from: From): From {
    const alias = this.option(1, () => this.parse(this.alias));
    return alias ? { kind: "group", from, alias } : from;
  }

  /** `method(size) REPEATABLE (seed)`, or `size (method, seed)`. */
  protected readonly sample = this.RULE("sample", (): SampleSyntax => {
    const number = () =>
      this.choose<Term>(
        1,
        () => ({ kind: "number", ...this.name(T.Numeral) }),
        () => this.parse(this.parameter),
      );
    const amount = () => {
      const size = number();
      const sign = this.option(0, { GATE: () => this.LA(1).image === "%", DEF: () => this.name(T.Binary) });
      const isPercentage = this.accept(1, K.PERCENT) || sign !== undefined;
      this.accept(2, K.ROWS);
      return { size, isPercentage };
    };
    return this.choose<SampleSyntax>(
      0,
      () => ({
        method: this.option(3, () => this.name()),
        ...this.parenthesized(amount),
        seed: this.after(4, [K.REPEATABLE], () => this.parenthesized(number)),
      }),
      () => ({
        ...amount(),
        ...this.option(5, () =>
          this.parenthesized(() => ({ method: this.name(), seed: this.after(6, [T.Comma], number) })),
        ),
      }),
    );
  });

  protected readonly values = this.RULE("values", (): ValuesSyntax => {
    const { at } = this.name(K.VALUES);
    const row = () => this.parenthesized(() => this.list(0, () => this.valueOrDefault()));
    const rows = this.repeated(
      0,
      () => [row()],
      (before) => this.consume(0, T.Comma) && before.push(row()),
      () => this.sees([T.Comma, T.Open]),
    );
    this.option(0, { GATE: () => !this.sees([T.Comma, Identifier]), DEF: () => this.expect(T.Comma) });
    return { kind: "values", rows, at };
  });

  protected readonly dottedName = this.RULE("dottedName", (): DottedName => {
    const { text, at } = this.name();
    const parts = [text];
    this.many(0, () => this.consume(0, T.Dot) && parts.push(this.name(LabelToken).text));
    return { name: parts.pop() as string, qualifiers: parts, at };
  });

  protected readonly tableName = this.RULE("tableName", (): TableName => {
    const at = this.here;
    const name = this.choose<TableName>(
      0,
      () => this.parse(this.dottedName),
      () => ({ name: this.name(T.Text).text, qualifiers: [], at, isText: true }),
    );
    const args = this.option(1, () =>
      this.parenthesized(() => this.option(2, () => this.list(0, () => this.parse(this.tableArgument))) ?? []),
    );
    return this.ACTION(() => {
      const table = { ...name, args };
      this.progress.tables.set(at, table);
      return table;
    });
  });

  private readonly tableArgument = this.RULE(
    "tableArgument",
    (): Argument =>
      this.choose<Argument>(
        0,
        [
          [LabelToken, T.Assign],
          () => {
            const name = this.name(LabelToken);
            this.expect(T.Assign);
            return { name, term: this.expression() };
          },
        ],
        () => asArgument(this.expression()),
      ),
  );

  private readonly alias = this.RULE(
    "alias",
    (): Alias => ({
      name: this.parse(this.aliasName),
      columns: this.option(0, () => this.parse(this.names)) ?? [],
    }),
  );

  protected readonly aliasName = this.RULE(
    "aliasName",
    (): Name =>
      this.choose(
        0,
        this.on([K.AS], () =>
          this.choose(
            1,
            () => this.name(LabelToken),
            () => this.name(T.Text),
          ),
        ),
        () => this.name(),
      ),
  );
}
