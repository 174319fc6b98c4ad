import type { IToken } from "chevrotain";
import { PairqlError, unsupported } from "../core/errors.ts";
import { didYouMean } from "../core/names.ts";
import { Grammar } from "./statements.ts";
import type { Statement, TableName } from "./syntax.ts";
import { K, LACKING, T, tokenize } from "./tokens.ts";

export interface ParsedStatement {
  readonly syntax: Statement;
  readonly at: number;
  readonly parameters: readonly { readonly name: string; readonly at: number }[];
  readonly tables: readonly TableName[];
}

/** Words that may be names, but that mean a missing feature where the grammar stops at or just after them. */
const FEATURE_WORDS = new Set([
  "ALTER",
  "BEGIN",
  "COMMIT",
  "COPY",
  "CUBE",
  "DELETE",
  "EXCLUDE",
  "EXTRACT",
  "GROUPING",
  "INDEX",
  "INTERVAL",
  "PERCENT",
  "PRAGMA",
  "REPLACE",
  "ROLLBACK",
  "ROLLUP",
  "SCHEMA",
  "SET",
  "UPDATE",
]);

/** Constructs that pairql lacks, as they read in the text that ends where the grammar stops. */
const FEATURE_PHRASES: [RegExp, string][] = [
  [/\bEXTRACT \( \S+ FROM$/, "EXTRACT"],
  [/\bORDER BY ALL$/, "ORDER BY ALL"],
  [/\bDISTINCT ON$/, "DISTINCT ON"],
  [/\([^()]* ORDER$/, "ORDER BY inside an aggregate"],
  [/ (IGNORE|RESPECT)$/, "IGNORE NULLS or RESPECT NULLS"],
  [/\bINTERVAL \(/, "INTERVAL"],
  [/\b(SUBSTRING|POSITION|TRIM) \(/, "A function with keywords among its arguments"],
  [/\bIS (NOT )?UNKNOWN$/, "IS UNKNOWN"],
  [/^(EXPLAIN ANALYZE|FROM|\()$/, "A statement that begins this way"],
];

let grammar: Grammar | undefined;

export function parseScript(sql: string): ParsedStatement[] {
  const statements: IToken[][] = [[]];
  for (const token of tokenize(sql)) {
    if (token.tokenType === T.Semicolon) statements.push([]);
    else statements[statements.length - 1].push(token);
  }
  return statements.filter((tokens) => tokens.length > 0).map((tokens) => parseStatement(tokens));
}

function parseStatement(tokens: IToken[]): ParsedStatement {
  grammar ??= new Grammar();
  const at = tokens[0].startOffset;
  [grammar.input, grammar.parameters, grammar.tables] = [tokens, [], []];
  try {
    const syntax = grammar.statement();
    if (grammar.errors.length > 0) throw explainFailure(tokens, tokens.indexOf(grammar.errors[0].token));
    return { syntax, at, parameters: grammar.parameters, tables: grammar.tables };
  } catch (error) {
    throw error instanceof RangeError ? new PairqlError("LIMIT", "The statement is nested too deeply", { at }) : error;
  }
}

function explainFailure(tokens: readonly IToken[], index: number): PairqlError {
  const stop = index < 0 ? tokens.length : index;
  for (const token of tokens.slice(Math.max(0, stop - 2), stop + 2)) {
    const word = token.image.toUpperCase();
    if (LACKING.has(word) || FEATURE_WORDS.has(word) || token.tokenType === T.Other)
      return unsupported(`"${word}"`, token.startOffset);
  }
  const text = tokens
    .slice(Math.max(0, stop - 12), stop + 1)
    .map(({ image }) => image.slice(0, 20).toUpperCase())
    .join(" ");
  const phrase = FEATURE_PHRASES.find(([pattern]) => pattern.test(text));
  const token = tokens.at(stop);
  if (phrase) return unsupported(phrase[1], token?.startOffset);
  const last = tokens[tokens.length - 1];
  if (!token)
    return new PairqlError("PARSE", "The statement ends too soon", { at: last.startOffset + last.image.length });
  if (token.tokenType === K.SELECT && tokens[stop - 1]?.tokenType === T.Open)
    return unsupported("A subquery in an expression", token.startOffset);
  const near = token.tokenType === T.Word ? didYouMean(token.image, Object.keys(K)) : "";
  return new PairqlError("PARSE", `Syntax error at "${token.image.slice(0, 40)}"${near}`, { at: token.startOffset });
}
