import {
  EmbeddedActionsParser,
  EOF,
  type IParserConfig,
  type IToken,
  NotAllInputParsedException,
  type ParserMethod,
  type TokenType,
  tokenMatcher,
} from "chevrotain";
import { unsupported } from "../core/errors.ts";
import { checkLimit } from "./limits.ts";
import { lazyLookahead } from "./lookahead.ts";
import { type Depths, type Entry, PAUSE, ParseState } from "./progress.ts";
import type { Name, Query, Term } from "./syntax.ts";
import { Identifier, K, T, unquote, VOCABULARY } from "./tokens.ts";

export type Rule<Result, Args extends unknown[] = []> = ParserMethod<Args, Result>;

/** An alternative, with the tokens that must come next where its first token alone does not settle the choice. */
type Choice<Result> = (() => Result) | readonly [ahead: readonly TokenType[], parse: () => Result];

const TOP: Depths = { nesting: 0, subqueries: 0, parts: 0 };
/** One attempt nests this deep at most. A level can take 10 KB of stack. */
const STACKED_LEVELS = 32;

const levelOf = ({ nesting, subqueries }: Depths): number => nesting + subqueries;

/** What may follow a trailing comma. */
const ENDS_LIST = new Set([
  ...[T.Close, T.CloseSquare, T.CloseCurly, EOF, K.FROM, K.WHERE, K.GROUP, K.HAVING, K.WINDOW, K.QUALIFY],
  ...[K.ORDER, K.LIMIT, K.OFFSET, K.UNION, K.INTERSECT, K.EXCEPT, K.USING, K.INTO],
]);

/**
 * The shorthand in which the rules are written. Each family of clauses is a subclass that adds its rules.
 *
 * Chevrotain looks one token ahead, which keeps its start-up short; rules that need more say what they expect.
 * It runs every rule once with dummy values to learn the grammar, so what reads a result stands inside `ACTION`.
 * Within one rule, each choice or repetition needs a number of its own.
 */
export abstract class Rules extends EmbeddedActionsParser {
  protected progress = new ParseState();
  private depths = { ...TOP };
  private firstLevel = 0;
  /** Where to begin again if this attempt gets too deep. From half way down, what lies beside the deepest part fits too. */
  private halfWay: Entry | undefined;
  /** The position among the tokens. Chevrotain has these for lexer adapters, and leaves them out of its types. */
  declare protected readonly exportLexerState: () => number;
  declare private readonly importLexerState: (position: number) => void;

  /** An expression whose operators all bind at least this tightly. */
  protected abstract readonly climb: Rule<Term, [least: number]>;
  protected abstract readonly query: Rule<Query>;

  /** Validating the grammar would slow every start, so a test does that with a `config` of its own. */
  constructor(config: IParserConfig = { skipValidations: true, lookaheadStrategy: lazyLookahead }) {
    super(VOCABULARY, { maxLookahead: 1, ...config });
  }

  /** One attempt at the innermost part that waits, or else at the whole. It gives the whole, if it has read that. */
  attempt<Whole>(whole: Rule<Whole>, tokens: IToken[], progress: ParseState): Whole | undefined {
    const entry = progress.entries.at(-1);
    [this.input, this.progress, this.depths] = [tokens, progress, { ...(entry?.depths ?? TOP) }];
    this.firstLevel = levelOf(this.depths);
    try {
      if (!entry) return whole.call(this);
      this.importLexerState(entry.position);
      const part = entry.parse();
      this.errors = this.errors.filter((error) => !(error instanceof NotAllInputParsedException));
      progress.mark(entry.depths.parts - 1, entry.position, this.exportLexerState(), part);
      progress.entries.pop();
    } catch (error) {
      if (error !== PAUSE) throw error;
      this.errors = [];
    }
    return undefined;
  }

  /** Lets go of the statement. */
  clear(): void {
    [this.input, this.progress, this.halfWay] = [[], new ParseState(), undefined];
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

  protected valueOrDefault(): Term {
    const { tokenType, startOffset: at } = this.LA(1);
    if (tokenType !== K.DEFAULT) return this.expression();
    this.SKIP_TOKEN();
    return { kind: "keyword", text: "DEFAULT", at };
  }

  /** An expression as it is written, less its comments, for a table to keep. */
  protected expressionText(least = 0): string {
    const before = this.exportLexerState();
    this.expression(least);
    return this.ACTION(() => {
      const tokens = this.input.slice(before + 1, this.exportLexerState() + 1);
      const parameter = tokens.find(({ tokenType }) => tokenType === T.Parameter);
      if (parameter) throw unsupported("A parameter in DEFAULT or CHECK", parameter.startOffset);
      return textOf(tokens);
    });
  }

  /** Parses a rule that can hold itself. */
  protected deeper<Result, Args extends unknown[]>(
    limit: "nesting" | "subqueries",
    rule: Rule<Result, Args>,
    ...args: Args
  ): Result {
    checkLimit(limit, this.depths[limit]++, this.here);
    const position = this.exportLexerState();
    const mark = this.progress.markOf(this.depths.parts++, position);
    const stacked = levelOf(this.depths) - this.firstLevel;
    if (mark) this.importLexerState(mark.position);
    else if (stacked === STACKED_LEVELS / 2)
      this.halfWay = { position, depths: { ...this.depths }, parse: () => rule.apply(this, args) };
    else if (stacked > STACKED_LEVELS) {
      this.progress.entries.push(this.halfWay as Entry);
      throw PAUSE;
    }
    const result = mark ? (mark.state as Result) : this.subrule(0, rule, { ARGS: args });
    this.depths[limit]--;
    this.depths.parts--;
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

  /**
   * A repetition that may be long. `first` reads its start, and `next` one more item, which it must have read whole before
   * it changes the state: the attempt may end within it.
   */
  protected repeated<State>(
    index: number,
    first: () => State,
    next: (state: State) => void,
    GATE?: () => boolean,
  ): State {
    const [depth, start] = [this.depths.parts++, this.exportLexerState()];
    const mark = this.progress.markOf(depth, start);
    if (mark) this.importLexerState(mark.position);
    const state = mark ? (mark.state as State) : first();
    this.progress.reach(depth, start, this.exportLexerState(), state);
    const DEF = () => {
      next(state);
      this.progress.reach(depth, start, this.exportLexerState(), state);
    };
    this.many(index, { GATE, DEF });
    this.depths.parts--;
    return state;
  }

  /** One or more between commas, and perhaps a comma after the last. */
  protected list<Item>(index: number, item: () => Item): Item[] {
    const items = this.repeated(
      100 + index,
      () => [item()],
      (before) => this.consume(0, T.Comma) && before.push(item()),
      () => !ENDS_LIST.has(this.LA(2).tokenType),
    );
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

/** The tokens as they are written, less the comments between them. */
export function textOf(tokens: readonly IToken[]): string {
  const isApart = (i: number) =>
    i > 0 && tokens[i - 1].startOffset + tokens[i - 1].image.length < tokens[i].startOffset;
  return tokens.map(({ image }, i) => (isApart(i) ? ` ${image}` : image)).join("");
}
