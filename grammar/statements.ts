import type { IParserConfig } from "chevrotain";
import { checkSetting } from "../core/options.ts";
import { DefinitionRules } from "./definitions.ts";
import { textOf } from "./rules.ts";
import {
  type Argument,
  type DottedName,
  nameAsString,
  type OnConflict,
  type Query,
  type Statement,
  type Term,
} from "./syntax.ts";
import { K, LabelToken, OperatorToken, T } from "./tokens.ts";

/** The whole grammar: the rules for statements, on top of those for queries and expressions. */
export class Grammar extends DefinitionRules {
  readonly statement = this.RULE(
    "statement",
    (): Statement =>
      this.or(0, [
        { GATE: () => this.seesWrite(), ALT: () => this.parse(this.write) },
        { ALT: () => this.parse(this.other) },
      ]),
  );

  private readonly other = this.RULE(
    "other",
    (): Statement =>
      this.choose<Statement>(
        0,
        this.on([K.SHOW, K.TABLES], () => ({
          kind: "showTables",
          schema: this.after(1, [K.FROM], () => this.parse(this.dottedName)),
        })),
        () => ({ kind: "query", query: this.parse(this.query) }),
        this.on([K.EXPLAIN], () => ({
          kind: "explain",
          analyze: this.accept(0, K.ANALYZE),
          query: this.parse(this.query),
        })),
        () => this.parse(this.create),
        () => this.parse(this.alter),
        () => this.parse(this.transaction),
        () => this.parse(this.copy),
        () => this.parse(this.database),
        () => this.parse(this.drop),
        () => this.parse(this.setTimeZone),
      ),
  );

  private readonly transaction = this.RULE("transaction", (): Statement => {
    const kind = this.choose<"begin" | "commit" | "rollback">(
      0,
      ...[K.BEGIN, K.START].map((word) => this.on([word], () => "begin" as const)),
      ...[K.COMMIT, K.END].map((word) => this.on([word], () => "commit" as const)),
      ...[K.ROLLBACK, K.ABORT].map((word) => this.on([word], () => "rollback" as const)),
    );
    this.accept(0, K.TRANSACTION);
    this.accept(1, K.WORK);
    return { kind };
  });

  private readonly setTimeZone = this.RULE("setTimeZone", (): Statement => {
    const setting = () => this.parse(this.setting);
    return this.choose<Statement>(
      0,
      this.on([K.RESET], () => setting() && { kind: "setTimeZone" }),
      this.on([K.SET], () => {
        setting();
        this.option(0, { GATE: () => this.LA(1).image === "=", DEF: () => this.consume(0, OperatorToken) });
        this.accept(1, K.TO);
        return { kind: "setTimeZone", zone: this.expression() };
      }),
    );
  });

  private readonly setting = this.RULE("setting", (): true => {
    this.option(0, { GATE: () => /^(session|global)$/i.test(this.LA(1).image), DEF: () => this.name() });
    return this.choose<true>(
      0,
      this.on([K.TIME, K.ZONE], () => true),
      () => {
        const { text, at } = this.name(LabelToken);
        this.ACTION(() => checkSetting(text, at));
        return true;
      },
    );
  });

  private readonly create = this.RULE("create", (): Statement => {
    this.expect(K.CREATE);
    const replaces = this.accept(0, K.OR, K.REPLACE);
    this.accept(1, K.TEMP);
    this.accept(2, K.TEMPORARY);
    const target = (): { onConflict: OnConflict; name: DottedName } => {
      const ignores = this.accept(3, K.IF, K.NOT, K.EXISTS);
      const otherwise = replaces ? "replace" : "error";
      return { onConflict: ignores ? "ignore" : otherwise, name: this.parse(this.dottedName) };
    };
    const columns = () => this.option(4, () => this.parse(this.names)) ?? [];
    const query = (): Query => this.consume(0, K.AS) && this.parse(this.query);
    return this.choose<Statement>(
      0,
      this.on([K.SCHEMA], () => ({ kind: "createSchema", ...target() })),
      this.on([K.VIEW], () => {
        const heading = { ...target(), columns: columns() };
        const start = this.exportLexerState() + 2;
        return {
          kind: "createView",
          ...heading,
          query: query(),
          sql: this.ACTION(() => textOf(this.input.slice(start))),
        };
      }),
      this.on([K.TABLE], () => ({
        kind: "createTable",
        ...target(),
        ...this.or(1, [
          {
            GATE: () => this.LA(3).tokenType !== T.Comma && this.LA(3).tokenType !== T.Close,
            ALT: () => ({ columns: [], ...this.parse(this.tableElements) }),
          },
          { ALT: () => ({ columns: columns(), definition: query() }) },
        ]),
      })),
    );
  });

  /** No view is dropped with what it reads, so CASCADE changes nothing but for a schema. */
  private readonly drop = this.RULE("drop", (): Statement => {
    this.expect(K.DROP);
    const what = this.choose<"table" | "view" | "schema">(
      0,
      this.on([K.TABLE], () => "table"),
      this.on([K.VIEW], () => "view"),
      this.on([K.SCHEMA], () => "schema"),
    );
    const target = { ifExists: this.accept(0, K.IF, K.EXISTS), name: this.parse(this.dottedName) };
    const cascades = this.option(1, () =>
      this.choose(
        1,
        this.on([K.CASCADE], () => true),
        this.on([K.RESTRICT], () => false),
      ),
    );
    return what === "schema"
      ? { kind: "dropSchema", ...target, cascades: cascades === true }
      : { kind: "drop", what, ...target };
  });

  private readonly copy = this.RULE("copy", (): Statement => {
    this.expect(K.COPY);
    const query = this.choose(
      0,
      () => this.subquery(),
      () => this.wholeTable(),
    );
    this.expect(K.TO);
    const path = this.choose(
      1,
      () => nameAsString(this.name(T.Text)),
      () => this.parse(this.parameter),
    );
    this.accept(0, K.WITH);
    const options = this.option(1, () => this.parenthesized(() => this.list(0, () => this.parse(this.copyOption))));
    return { kind: "copy", query, path, options: options ?? [] };
  });

  private readonly database = this.RULE("database", (): Statement => {
    const kind = this.choose<"export" | "import">(
      0,
      this.on([K.EXPORT], () => "export"),
      this.on([K.IMPORT], () => "import"),
    );
    this.expect(K.DATABASE);
    const path = this.choose(
      1,
      () => nameAsString(this.name(T.Text)),
      () => this.parse(this.parameter),
    );
    const options = this.option(0, () => this.parenthesized(() => this.list(0, () => this.parse(this.copyOption))));
    return { kind, path, options: options ?? [] };
  });

  /** An option with no value is switched on. */
  private readonly copyOption = this.RULE("copyOption", (): Argument => {
    const name = this.name(LabelToken);
    const on: Term = { kind: "keyword", text: "TRUE", at: name.at };
    return { name, term: this.option(0, () => this.expression()) ?? on };
  });

  constructor(config?: IParserConfig) {
    super(config);
    this.performSelfAnalysis();
  }
}
