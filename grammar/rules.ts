import { EmbeddedActionsParser, EOF, type ParserMethod, type TokenType, tokenMatcher } from "chevrotain";
import { checkLimit } from "./limits.ts";
import { lazyLookahead } from "./lookahead.ts";
import type { Name, Query, TableName, Term } from "./syntax.ts";
import { Identifier, K, T, unquote, VOCABULARY } from "./tokens.ts";

export type Rule<Result, Args extends unknown[] = []> = ParserMethod<Args, Result>;

/** An alternative, with the tokens that must come next where its first token alone does not settle the choice. */
type Choice<Result> = (() => Result) | readonly [ahead: readonly TokenType[], parse: () => Result];

/** How deep the parser is, by the limit that it counts towards. */
type Depths = Record<"nesting" | "subqueries", number>;

/** What may follow a trailing comma. */
const ENDS_LIST = new Set([
  ...[T.Close, T.CloseSquare, T.CloseCurly, EOF, K.FROM, K.WHERE, K.GROUP, K.HAVING, K.WINDOW, K.QUALIFY],
  ...[K.ORDER, K.LIMIT, K.OFFSET, K.UNION, K.INTERSECT, K.EXCEPT],
]);

/**
 * The shorthand in which the rules are written. Each family of clauses is a subclass that adds its rules.
 *
 * Chevrotain looks one token ahead, which keeps its start-up short; rules that need more say what they expect.
 * It runs every rule once with dummy values to learn the grammar, so what reads a result stands inside `ACTION`.
 * Within one rule, each choice or repetition needs a number of its own.
 */
export abstract class Rules extends EmbeddedActionsParser {
  /** The parameters and tables met so far. */
  parameters: { name: string; at: number }[] = [];
  tables: TableName[] = [];
  depths: Depths = { nesting: 0, subqueries: 0 };

  /** An expression whose operators all bind at least this tightly. */
  protected abstract readonly climb: Rule<Term, [least: number]>;
  protected abstract readonly query: Rule<Query>;

  constructor() {
    super(VOCABULARY, { maxLookahead: 1, skipValidations: true, lookaheadStrategy: lazyLookahead });
  }

  /** The offset of the next token. */
  protected get here(): number {
    return this.LA(1).startOffset;
  }

  protected sees(types: readonly TokenType[]): boolean {
    return types.every((type, i) => tokenMatcher(this.LA(i + 1), type));
  }

  protected expect(...types: TokenType[]): void {
    for (const type of types) this.consume(0, type);
  }

  protected parse<Result, Args extends unknown[]>(rule: Rule<Result, Args>, ...args: Args): Result {
    return this.subrule(0, rule, { ARGS: args });
  }

  protected expression(least = 0): Term {
    return this.loneConstant() ?? this.deeper("nesting", this.climb, least);
  }

  /** Parses a rule that can hold itself. */
  protected deeper<Result, Args extends unknown[]>(
    limit: keyof Depths,
    rule: Rule<Result, Args>,
    ...args: Args
  ): Result {
    checkLimit(limit, this.depths[limit]++, this.here);
    const result = this.subrule(0, rule, { ARGS: args });
    this.depths[limit]--;
    return result;
  }

  protected name(type: TokenType = Identifier): Name {
    const { image, startOffset } = this.consume(0, type);
    return { text: unquote(image), at: startOffset };
  }

  /** What follows these words, if they come next. */
  protected after<Result>(index: number, words: readonly TokenType[], rest: () => Result): Result | undefined {
    return this.option(index, { GATE: () => this.sees(words), DEF: this.words(words, rest) });
  }

  /** Whether the words come next, consuming them if so. */
  protected accept(index: number, ...words: TokenType[]): boolean {
    return this.after(index, words, () => true) !== undefined;
  }

  /** The first of the alternatives that fits. */
  protected choose<Result>(index: number, ...choices: Choice<Result>[]): Result {
    return this.or(
      index,
      choices.map((choice) =>
        typeof choice === "function" ? { ALT: choice } : { GATE: () => this.sees(choice[0]), ALT: choice[1] },
      ),
    );
  }

  /** An alternative that begins with these words. */
  protected on<Result>(words: readonly TokenType[], rest: () => Result): Choice<Result> {
    return [words, this.words(words, rest)];
  }

  /** One or more between commas, and perhaps a comma after the last. */
  protected list<Item>(index: number, item: () => Item): Item[] {
    const items = [item()];
    this.many(100 + index, {
      GATE: () => !ENDS_LIST.has(this.LA(2).tokenType),
      DEF: () => items.push(this.words([T.Comma], item)()),
    });
    this.accept(100 + index, T.Comma);
    return items;
  }

  protected expressions(index: number): Term[] {
    return this.list(index, () => this.expression());
  }

  protected parenthesized<Inner>(inner: () => Inner, open: TokenType = T.Open): Inner {
    this.expect(open);
    const result = inner();
    this.expect(T.Close);
    return result;
  }

  protected subquery(): Query {
    return this.parenthesized(() => this.deeper("subqueries", this.query), T.OpenQuery);
  }

  protected readonly names = this.RULE("names", (): Name[] =>
    this.parenthesized(() => this.list(0, () => this.name())),
  );

  /** A number or a text that is a whole item of a list. Long lists are made of these, and need no rule. */
  private loneConstant(): Term | undefined {
    const { tokenType, image, startOffset: at } = this.LA(1);
    if (tokenType !== T.Numeral && tokenType !== T.Text) return undefined;
    const next = this.LA(2).tokenType;
    if (next !== T.Comma && next !== T.Close) return undefined;
    this.SKIP_TOKEN();
    return { kind: tokenType === T.Text ? "string" : "number", text: unquote(image), at };
  }

  private words<Result>(words: readonly TokenType[], rest: () => Result): () => Result {
    return () => {
      this.expect(...words);
      return rest();
    };
  }
}
