import type { IToken, TokenType } from "chevrotain";
import { CallRules } from "./calls.ts";
import { checkLimit } from "./limits.ts";
import {
  type ColumnDefinition,
  callOf,
  type Name,
  type NameTerm,
  nameAsString,
  operation,
  type Star,
  star,
  type Term,
  type TypeSyntax,
} from "./syntax.ts";
import { Identifier, K, LabelToken, T, unquote } from "./tokens.ts";

const UNITS = /^(year|quarter|month|week|day|hour|minute|second|millisecond|microsecond|decade)s?$/i;
const IRREGULAR_UNITS = new Map([
  ["century", "centuries"],
  ["centuries", "centuries"],
  ["millennium", "millennia"],
  ["millennia", "millennia"],
]);

/** The plural of the interval unit that a token names. */
function unitOf({ image }: IToken): string | undefined {
  const singular = UNITS.exec(image)?.[1].toLowerCase();
  return singular ? `${singular}s` : IRREGULAR_UNITS.get(image.toLowerCase());
}

const castTo = (name: Name, term: Term): Term => ({
  kind: "cast",
  args: [term],
  type: { name, sizes: [], listDepth: 0 },
  isTry: false,
  at: name.at,
});

/** TIMESTAMP WITH TIME ZONE is TIMESTAMPTZ. */
const withZone = ({ text, at }: Name): Name => ({ text: `${text}TZ`, at });

/** The rules for what stands between operators, and for types. */
export abstract class OperandRules extends CallRules {
  /** Built once: this choice is made for every operand. */
  private operandChoices: Parameters<OperandRules["or"]>[1] | undefined;

  protected readonly operand = this.RULE("operand", (): Term => {
    const constant = (kind: "number" | "string" | "keyword", type: TokenType) => ({
      ALT: (): Term => {
        const { image, startOffset } = this.consume(0, type);
        return { kind, text: kind === "keyword" ? type.name : unquote(image), at: startOffset };
      },
    });
    const isCall = () => this.LA(2).tokenType === T.Open || this.LA(2).tokenType === T.OpenQuery;
    this.operandChoices ??= [
      constant("number", T.Numeral),
      constant("string", T.Text),
      { GATE: isCall, ALT: () => this.parse(this.keywordCall) },
      { GATE: () => this.LA(2).tokenType === T.OpenQuery, ALT: () => this.parse(this.exists) },
      {
        GATE: () => isCall() || [T.Numeral, T.Text, T.Parameter].includes(this.LA(2).tokenType),
        ALT: () => this.parse(this.interval),
      },
      { ALT: () => this.parse(this.named) },
      constant("keyword", K.NULL),
      constant("keyword", K.TRUE),
      constant("keyword", K.FALSE),
      { ALT: () => this.parse(this.parameter) },
      { ALT: (): Term => ({ kind: "subquery", form: "scalar", at: this.here, query: this.subquery() }) },
      { ALT: () => this.parse(this.bracketed) },
      { ALT: () => this.parse(this.caseExpression) },
      { ALT: () => this.parse(this.cast) },
      { ALT: () => this.parse(this.nested) },
      { ALT: () => this.parse(this.call, this.name(K.LEFT)) },
      { ALT: () => this.parse(this.call, this.name(K.RIGHT)) },
      { GATE: () => this.sees([T.Star, K.COLUMNS, T.Open]), ALT: () => this.parse(this.unpacked) },
      { ALT: () => this.parse(this.star, []) },
    ];
    return this.or(0, this.operandChoices);
  });

  protected readonly parameter = this.RULE("parameter", (): Term => {
    const { text: written, at } = this.name(T.Parameter);
    const { parameters } = this.progress;
    const text = written.slice(1) || (parameters.get(at)?.name ?? String(parameters.size + 1));
    parameters.set(at, { name: text, at });
    return { kind: "parameter", text, at };
  });

  /** `*COLUMNS(…)` is `unpack(COLUMNS(…))`. */
  private readonly unpacked = this.RULE("unpacked", (): Term => {
    const { at } = this.name(T.Star);
    return callOf("unpack", [this.parse(this.call, this.name(K.COLUMNS))], at);
  });

  private readonly exists = this.RULE("exists", (): Term => {
    const { at } = this.name(K.EXISTS);
    return { kind: "subquery", form: "exists", query: this.subquery(), at };
  });

  /** One expression in brackets, or a row of none or several. */
  private readonly bracketed = this.RULE("bracketed", (): Term => {
    const at = this.here;
    const terms = this.parenthesized(() => this.option(0, () => this.expressions(0)) ?? []);
    return terms.length === 1 ? terms[0] : operation("row", terms, at);
  });

  private readonly interval = this.RULE("interval", (): Term => {
    const name = this.name(K.INTERVAL);
    const amount: Term = this.deeper("nesting", this.operand);
    const unit = this.option(0, {
      GATE: () => unitOf(this.LA(1)) !== undefined,
      DEF: () => unitOf(this.consume(0, Identifier)),
    });
    return unit
      ? operation("interval", [amount, nameAsString({ text: unit, at: name.at })], name.at)
      : castTo(name, amount);
  });

  /** What begins with a name: a call, a typed literal, a column, or `t.*`. */
  private readonly named = this.RULE("named", (): Term => {
    const name = this.name();
    const parts = [name.text];
    return this.choose<Term>(
      0,
      () => this.parse(this.call, name),
      () => castTo(name, nameAsString(this.name(T.Text))),
      this.on([K.WITH, K.TIME, K.ZONE], () => castTo(withZone(name), nameAsString(this.name(T.Text)))),
      this.on([K.WITHOUT, K.TIME, K.ZONE], () => castTo(name, nameAsString(this.name(T.Text)))),
      () => {
        this.many(0, {
          GATE: () => this.sees([T.Dot, LabelToken]) && !this.sees([T.Dot, LabelToken, T.Open]),
          DEF: () => this.consume(0, T.Dot) && parts.push(this.name(LabelToken).text),
        });
        const all = this.option(0, {
          GATE: () => !this.sees([T.Dot, LabelToken]),
          DEF: () => this.consume(0, T.Dot) && this.parse(this.star, parts),
        });
        return all ? { ...all, at: name.at } : { kind: "name", parts, at: name.at };
      },
    );
  });

  private readonly star = this.RULE("star", (parts: readonly string[]): Star => {
    const { at } = this.name(T.Star);
    const column = (): NameTerm => this.parse(this.columnName);
    const named =
      <Item>(item: () => Item) =>
      () => {
        const term = item();
        this.expect(K.AS);
        return { term, name: this.name(LabelToken) };
      };
    const oneOrList = <Item>(index: number, item: () => Item): Item[] =>
      this.choose(
        index,
        () => this.parenthesized(() => this.list(index, item)),
        () => [item()],
      );
    return {
      ...star(at, parts),
      exclude: this.after(0, [K.EXCLUDE], () => oneOrList(0, column)) ?? [],
      replace:
        this.after(1, [K.REPLACE], () =>
          oneOrList(
            1,
            named(() => this.expression()),
          ),
        ) ?? [],
      rename: this.after(2, [K.RENAME], () => oneOrList(2, named(column))) ?? [],
    };
  });

  private readonly columnName = this.RULE("columnName", (): NameTerm => {
    const { text, at } = this.choose(
      0,
      () => this.name(),
      () => this.name(T.Text),
    );
    const parts = [text];
    this.many(0, () => this.consume(0, T.Dot) && parts.push(this.name(LabelToken).text));
    return { kind: "name", parts, at };
  });

  /** A list or a struct, written out. */
  private readonly nested = this.RULE("nested", (): Term => {
    const at = this.here;
    const field = (): Term[] => {
      const name = this.choose(
        1,
        () => this.name(LabelToken),
        () => this.name(T.Text),
      );
      this.expect(T.Colon);
      return [nameAsString(name), this.expression()];
    };
    return this.choose(
      0,
      () => {
        this.accept(0, K.ARRAY);
        this.expect(T.OpenSquare);
        const items = this.option(1, () => this.expressions(0)) ?? [];
        const computed = this.option(2, {
          GATE: () => items.length === 1,
          DEF: () => this.parse(this.comprehension, items[0]),
        });
        this.expect(T.CloseSquare);
        return computed ?? callOf("list_value", items, at);
      },
      this.on([T.OpenCurly], () => {
        const fields = this.list(1, field);
        this.expect(T.CloseCurly);
        return callOf("struct_pack", fields.flat(), at);
      }),
    );
  });

  private readonly caseExpression = this.RULE("caseExpression", (): Term => {
    const { at } = this.name(K.CASE);
    const subject = this.option(0, () => this.expression());
    const branch = (): Term[] => {
      const when = this.name(K.WHEN);
      const test = this.expression();
      this.expect(K.THEN);
      return [subject ? operation("=", [subject, test], when.at) : test, this.expression()];
    };
    const args = this.repeated(0, branch, (before) => before.push(...branch()));
    const otherwise = this.after(1, [K.ELSE], () => this.expression());
    this.expect(K.END);
    return operation("case", [...args, otherwise ?? { kind: "keyword", text: "NULL", at }], at);
  });

  private readonly cast = this.RULE("cast", (): Term => {
    const at = this.here;
    const isTry = this.choose(
      0,
      this.on([K.CAST], () => false),
      this.on([K.TRY_CAST], () => true),
    );
    return this.parenthesized(() => {
      const args = [this.expression()];
      this.expect(K.AS);
      return { kind: "cast", args, type: this.parse(this.type), isTry, at };
    });
  });

  protected readonly type = this.RULE("type", (): TypeSyntax => {
    const isStruct = this.sees([K.STRUCT]);
    const name = this.name();
    this.accept(0, K.PRECISION);
    this.accept(1, K.VARYING);
    const fields = this.option(2, {
      GATE: () => isStruct,
      DEF: () => this.deeper("subqueries", this.columnDefinitions),
    });
    const sizes = this.option(3, () => this.parenthesized(() => this.list(0, () => Number(this.name(T.Numeral).text))));
    this.accept(4, K.WITHOUT, K.TIME, K.ZONE);
    const hasZone = this.accept(5, K.WITH, K.TIME, K.ZONE);
    let listDepth = 0;
    this.many(0, {
      GATE: () => this.sees([T.OpenSquare, T.CloseSquare]),
      DEF: () => {
        this.expect(T.OpenSquare, T.CloseSquare);
        checkLimit("nesting", ++listDepth, name.at);
      },
    });
    return { name: hasZone ? withZone(name) : name, sizes: sizes ?? [], fields, listDepth };
  });

  protected readonly columnDefinitions = this.RULE("columnDefinitions", (): ColumnDefinition[] =>
    this.parenthesized(() => this.list(0, () => ({ name: this.name(), type: this.parse(this.type) }))),
  );
}
