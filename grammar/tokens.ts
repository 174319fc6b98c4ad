import { createToken, type IToken, Lexer, type TokenType } from "chevrotain";
import { PairqlError } from "../core/errors.ts";

const category = (name: string) => createToken({ name, pattern: Lexer.NA });
/** What may name a table or a column. */
export const Identifier = category("Identifier");
/** What may follow AS or a dot: reserved words too. */
export const Label = category("Label");
/** What may be an alias without AS. */
export const BareAlias = category("BareAlias");
export const Operator = category("Operator");
export const Comparison = category("Comparison");
const NAME = [Identifier, Label, BareAlias];

const RESERVED = [
  "ALL",
  "AND",
  "AS",
  "ASC",
  "BETWEEN",
  "CASE",
  "CAST",
  "CREATE",
  "CROSS",
  "DESC",
  "DISTINCT",
  "ELSE",
  "END",
  "FALSE",
  "FROM",
  "FULL",
  "GROUP",
  "HAVING",
  "IN",
  "INNER",
  "INTO",
  "IS",
  "JOIN",
  "LEFT",
  "LIKE",
  "LIMIT",
  "NOT",
  "NULL",
  "OFFSET",
  "ON",
  "OR",
  "ORDER",
  "OUTER",
  "RIGHT",
  "SELECT",
  "TABLE",
  "THEN",
  "TRUE",
  "TRY_CAST",
  "USING",
  "WHEN",
  "WHERE",
] as const;
const UNRESERVED = [
  "BY",
  "DROP",
  "ESCAPE",
  "EXISTS",
  "EXPLAIN",
  "FILTER",
  "FIRST",
  "IF",
  "INSERT",
  "LAST",
  "NULLS",
  "PRECISION",
  "REPLACE",
  "TEMP",
  "TEMPORARY",
  "VALUES",
  "VIEW",
] as const;

/** Reserved words that begin something that pairql lacks. */
export const LACKING = new Set([
  "ANTI",
  "ANY",
  "ARRAY",
  "ASOF",
  "CHECK",
  "COLLATE",
  "CONSTRAINT",
  "DEFAULT",
  "DESCRIBE",
  "EXCEPT",
  "FETCH",
  "FOREIGN",
  "GLOB",
  "ILIKE",
  "INTERSECT",
  "ISNULL",
  "LATERAL",
  "NATURAL",
  "NOTNULL",
  "OVER",
  "PIVOT",
  "POSITIONAL",
  "PRIMARY",
  "QUALIFY",
  "REFERENCES",
  "RETURNING",
  "SEMI",
  "SHOW",
  "SIMILAR",
  "SOME",
  "TABLESAMPLE",
  "UNION",
  "UNIQUE",
  "UNPIVOT",
  "WINDOW",
  "WITH",
]);
const Lacking = createToken({ name: "Lacking", pattern: Lexer.NA, categories: [Label] });

const keyword = (categories: TokenType[]) => (name: string) =>
  [name, createToken({ name, pattern: Lexer.NA, categories })] as const;
const keywords = new Map([...RESERVED.map(keyword([Label])), ...UNRESERVED.map(keyword(NAME))]);
export const K = Object.fromEntries(keywords) as Record<(typeof RESERVED | typeof UNRESERVED)[number], TokenType>;

const token = (name: string, pattern: RegExp | string, ...categories: TokenType[]) =>
  createToken({ name, pattern, categories });
const LETTERS = "A-Za-z_\\u0080-\\uffff";

export const T = {
  Skipped: createToken({
    name: "Skipped",
    pattern: /[ \t\r\n\f\u00a0\ufeff]+|--[^\r\n]*|\/\*[\s\S]*?\*\//,
    group: Lexer.SKIPPED,
  }),
  Word: token("Word", new RegExp(`[${LETTERS}][${LETTERS}0-9$]*`), ...NAME),
  Quoted: token("Quoted", /"[^"]*(?:""[^"]*)*"/, ...NAME),
  Text: token("Text", /'[^']*(?:''[^']*)*'/),
  Numeral: token("Numeral", /(?:\d+(?:_\d+)*(?:\.(?:\d+(?:_\d+)*)?)?|\.\d+(?:_\d+)*)(?:[eE][+-]?\d+)?/),
  Parameter: token("Parameter", /\?|\$\w+/),
  Compare: token("Compare", /<=|>=|<>|!=|==?|<(?!<)|>(?!>)/, Comparison),
  Binary: token("Binary", /\*\*|\/\/|\|\||[/%^]/, Operator),
  Sign: token("Sign", /[+-]/, Operator),
  Star: token("Star", "*", Operator),
  Colons: token("Colons", "::"),
  Open: token("Open", "("),
  Close: token("Close", ")"),
  Comma: token("Comma", ","),
  Dot: token("Dot", "."),
  Semicolon: token("Semicolon", ";"),
  Other: token("Other", /<<|>>|[[\]{}&|~:@!#]/),
};

export const VOCABULARY = [...Object.values(T), ...keywords.values(), Lacking, ...NAME, Operator, Comparison];

let lexer: Lexer | undefined;

/** Words are lexed as one token and then looked up, which is far quicker than a pattern for each keyword. */
export function tokenize(sql: string): IToken[] {
  lexer ??= new Lexer(VOCABULARY, { positionTracking: "onlyOffset", recoveryEnabled: false, skipValidations: true });
  const { tokens, errors } = lexer.tokenize(sql);
  if (errors.length > 0) {
    const at = errors[0].offset;
    throw new PairqlError("PARSE", /['"]/.test(sql[at]) ? "This quote is never closed" : "Unexpected character", {
      at,
    });
  }
  for (const word of tokens) {
    const upper = word.tokenType === T.Word ? word.image.toUpperCase() : "";
    const type = LACKING.has(upper) ? Lacking : keywords.get(upper);
    if (type) [word.tokenType, word.tokenTypeIdx] = [type, type.tokenTypeIdx as number];
  }
  return tokens;
}

export function unquote(image: string): string {
  return image[0] === '"' || image[0] === "'" ? image.slice(1, -1).replaceAll(image[0] + image[0], image[0]) : image;
}
