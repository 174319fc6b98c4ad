import { createToken, type IToken, Lexer, type TokenType } from "chevrotain";
import { PairqlError } from "../core/errors.ts";
import { inSteps, type Steps } from "../core/steps.ts";
import { LACKING, RESERVED, UNRESERVED } from "./keywords.ts";

const derived = (name: string, ...categories: TokenType[]) => createToken({ name, pattern: Lexer.NA, categories });
const token = (name: string, pattern: string, ...categories: TokenType[]) => createToken({ name, pattern, categories });
/** Told the characters that a token may start with, Chevrotain needs no parser of regular expressions to find them. */
const matching = (name: string, starts: Iterable<string>, pattern: RegExp, ...categories: TokenType[]) =>
  createToken({ name, pattern, categories, start_chars_hint: [...starts] });

/** What may name a table or a column. */
export const Identifier = derived("Identifier");
/** What may follow AS or a dot: reserved words too. */
export const LabelToken = derived("Label");
export const OperatorToken = derived("Operator");
/** An operator that may also stand before its one operand. */
export const Prefix = derived("Prefix");
const Lacking = derived("Lacking", LabelToken);

const keywords = new Map<string, TokenType>([
  ...RESERVED.map((word) => [word, derived(word, LabelToken)] as const),
  ...UNRESERVED.map((word) => [word, derived(word, Identifier, LabelToken)] as const),
]);
export const K = Object.fromEntries(keywords) as Record<(typeof RESERVED | typeof UNRESERVED)[number], TokenType>;

/** Block comments nest, which no regular expression can follow. */
function matchComment(sql: string, start: number): [string] | null {
  if (!sql.startsWith("/*", start)) return null;
  const marks = /\/\*|\*\//g;
  marks.lastIndex = start + 2;
  for (let depth = 1, mark = marks.exec(sql); mark; mark = marks.exec(sql)) {
    depth += mark[0] === "/*" ? 1 : -1;
    if (depth === 0) return [sql.slice(start, marks.lastIndex)];
  }
  // A comment with a stray "/*" in it, as in 'logs/*.csv', ends at its first "*/".
  const end = sql.indexOf("*/", start + 2);
  return end < 0 ? null : [sql.slice(start, end + 2)];
}

/** How much text the lexer takes in one step. */
const STEP_CHARACTERS = 2 ** 14;

/** Stops the lexer between two tokens, by taking all the text that is left. */
const Rest = createToken({
  name: "Rest",
  pattern: (sql, start) => (start < STEP_CHARACTERS ? null : [sql.slice(start)]),
  start_chars_hint: [..." \n,;(+|"],
  line_breaks: true,
});

const LETTERS = "A-Za-z_\\u0080-\\uffff";
/** Past Latin-1, Chevrotain tells characters apart only in runs of 255. */
const WORD_STARTS = Array.from({ length: 513 }, (_, i) => String.fromCharCode(i <= 256 ? i : 255 * (i - 255)))
  .join("")
  .match(new RegExp(`[${LETTERS}]`, "g")) as string[];
const Open = token("Open", "(");

export const T = {
  Skipped: createToken({
    name: "Skipped",
    pattern: /[ \t\r\n\f\u00a0\ufeff]+|--[^\r\n]*/,
    start_chars_hint: [..." \t\r\n\f\u00a0\ufeff-"],
    group: Lexer.SKIPPED,
  }),
  Comment: createToken({
    name: "Comment",
    pattern: matchComment,
    start_chars_hint: ["/"],
    line_breaks: true,
    group: Lexer.SKIPPED,
  }),
  UnclosedComment: token("UnclosedComment", "/*"),
  Word: matching("Word", WORD_STARTS, new RegExp(`[${LETTERS}][${LETTERS}0-9$]*`), Identifier, LabelToken),
  Quoted: matching("Quoted", '"', /"[^"]*(?:""[^"]*)*"/, Identifier, LabelToken),
  Text: matching("Text", "'", /'[^']*(?:''[^']*)*'/),
  Numeral: matching(
    "Numeral",
    ".0123456789",
    /(?:\d+(?:_\d+)*(?:\.(?:\d+(?:_\d+)*)?)?|\.\d+(?:_\d+)*)(?:[eE][+-]?\d+)?/,
  ),
  /** Operators and quotes that pairql lacks. */
  Other: matching("Other", "^@<&~!#$", /\^@|@>|<@|<[-=]>|&&|~~~|!?~\*|[@#]|!(?![=~])|\$\w*\$/),
  Parameter: matching("Parameter", "?$", /\?|\$\w+/),
  Arrow: matching("Arrow", "-", /->>?/, OperatorToken),
  Colons: token("Colons", "::"),
  Assign: matching("Assign", ":=", /:=|=>/),
  Colon: token("Colon", ":"),
  Binary: matching("Binary", "<>!=*/|~%^&", /<<|>>|<=|>=|<>|!=|==?|\*\*|\/\/|\|\||!?~~\*?|!~|[<>/%^&|]/, OperatorToken),
  Sign: matching("Sign", "+~-", /[+~-]/, OperatorToken, Prefix),
  Star: token("Star", "*", OperatorToken),
  Open,
  /** A bracket that holds a query. */
  OpenQuery: derived("OpenQuery", Open),
  Close: token("Close", ")"),
  OpenSquare: token("OpenSquare", "["),
  CloseSquare: token("CloseSquare", "]"),
  OpenCurly: token("OpenCurly", "{"),
  CloseCurly: token("CloseCurly", "}"),
  Comma: token("Comma", ","),
  Dot: token("Dot", "."),
  Semicolon: token("Semicolon", ";"),
};

export const VOCABULARY = [
  ...Object.values(T),
  ...keywords.values(),
  Lacking,
  Identifier,
  LabelToken,
  OperatorToken,
  Prefix,
];

let lexer: Lexer | undefined;

export function* tokenize(sql: string): Steps<IToken[]> {
  lexer ??= new Lexer([Rest, ...VOCABULARY], {
    positionTracking: "onlyOffset",
    recoveryEnabled: false,
    skipValidations: true,
  });
  const all: IToken[] = [];
  for (let start = 0; start < sql.length; ) {
    const { tokens, errors } = lexer.tokenize(sql.slice(start));
    const rest = tokens.at(-1)?.tokenType === Rest ? tokens.pop() : undefined;
    for (const token of tokens) {
      token.startOffset += start;
      if (token.tokenType === T.Word) markKeyword(token);
      if (token.tokenType === T.UnclosedComment)
        throw new PairqlError("PARSE", "This comment is never closed", { at: token.startOffset });
      all.push(token);
    }
    if (errors.length > 0) {
      const at = start + errors[0].offset;
      const reason = /['"]/.test(sql[at]) ? "This quote is never closed" : "Unexpected character";
      throw new PairqlError("PARSE", reason, { at });
    }
    if (!rest) break;
    start += rest.startOffset;
    yield;
  }
  yield* markQueryBrackets(all);
  return all;
}

function retype(token: IToken, type: TokenType): void {
  token.tokenType = type;
  token.tokenTypeIdx = type.tokenTypeIdx as number;
}

/** Words are lexed as one token and then looked up, which is far quicker than a pattern for each keyword. */
function markKeyword(word: IToken): void {
  const upper = word.image.toUpperCase();
  const type = LACKING.has(upper) ? Lacking : keywords.get(upper);
  if (type) retype(word, type);
}

/** At the start of a statement. Elsewhere they are names. */
const SYNONYMS = new Map([
  ["PIVOT_WIDER", K.PIVOT],
  ["PIVOT_LONGER", K.UNPIVOT],
]);

const STARTS_QUERY = new Set([K.SELECT, K.WITH, K.FROM, K.TABLE, K.DESCRIBE, K.DESC, K.SHOW, K.PIVOT, K.UNPIVOT]);
const CONTINUES_QUERY = new Set([K.UNION, K.INTERSECT, K.EXCEPT, K.ORDER, K.LIMIT, K.OFFSET, K.FETCH, T.Close]);

/** No fixed lookahead tells `((SELECT 1) UNION …)` from `((SELECT 1) + 2)`, so one pass settles it beforehand. */
function markQueryBrackets(tokens: readonly IToken[]): Steps<void> {
  const typeAt = (i: number) => tokens[i]?.tokenType;
  const open: number[] = [];
  const isName = (i: number) => typeAt(i) === T.Text || typeAt(i)?.CATEGORIES?.includes(Identifier);
  const startsQuery = (i: number): boolean => {
    if (typeAt(i) === K.VALUES) return typeAt(i + 1) === T.Open;
    if (typeAt(i) !== K.SUMMARIZE) return STARTS_QUERY.has(typeAt(i));
    // It is a name too.
    if (STARTS_QUERY.has(typeAt(typeAt(i + 1) === T.Open ? i + 2 : i + 1))) return true;
    return isName(i + 1) === true && [T.Close, T.Dot, T.Open].includes(typeAt(i + 2));
  };
  return forEachToken(tokens, (i) => {
    const synonym = i === 0 || typeAt(i - 1) === T.Semicolon ? SYNONYMS.get(tokens[i].image.toUpperCase()) : undefined;
    if (synonym) retype(tokens[i], synonym);
    if (typeAt(i) === T.Open) {
      open.push(i);
      if (startsQuery(i + 1)) retype(tokens[i], T.OpenQuery);
    } else if (typeAt(i) === T.Close) {
      const start = open.pop() ?? -1;
      if (typeAt(start) === T.OpenQuery && typeAt(start - 1) === T.Open && CONTINUES_QUERY.has(typeAt(i + 1)))
        retype(tokens[start - 1], T.OpenQuery);
    }
  });
}

export const forEachToken = (tokens: readonly IToken[], visit: (index: number) => void): Steps<void> =>
  inSteps(0, tokens.length, (from, to) => {
    for (let i = from; i < to; i++) visit(i);
  });

export function unquote(image: string): string {
  return image[0] === '"' || image[0] === "'" ? image.slice(1, -1).replaceAll(image[0] + image[0], image[0]) : image;
}
