import type { IToken } from "chevrotain";
import { PairqlError, unsupported } from "../core/errors.ts";
import { didYouMean } from "../core/names.ts";
import { KEYWORDS, LACKING } from "./keywords.ts";
import { checkLimit } from "./limits.ts";
import { withoutIdleNesting } from "./long-chains.ts";
import { Grammar } from "./statements.ts";
import type { Statement, TableName } from "./syntax.ts";
import { K, T, tokenize } from "./tokens.ts";

export interface ParsedStatement {
  readonly syntax: Statement;
  readonly at: number;
  readonly parameters: readonly { readonly name: string; readonly at: number }[];
  readonly tables: readonly TableName[];
}

/** Constructs that pairql lacks, as they read in the text that ends where the grammar stops. */
const LACKING_PHRASES: [RegExp, string][] = [
  [
    /^(ALTER|ATTACH|BEGIN|CALL|CHECKPOINT|COMMIT|DELETE|EXECUTE|INSTALL|LOAD|MERGE|PRAGMA|PREPARE|ROLLBACK|SET|SHOW|SUMMARIZE|TRUNCATE|UPDATE|USE)$/,
    "The statement $1",
  ],
  [/^(CREATE|DROP) (?:OR REPLACE )?(FUNCTION|INDEX|MACRO|SCHEMA|SEQUENCE|TYPE)$/, "$1 $2"],
  [/^COPY .* FROM$/, "COPY FROM (write INSERT INTO t FROM 'file')"],
  [/^(?:CREATE|DROP|INSERT) .* \.$/, "A schema before a table's name"],
  [/^.*\bLIMIT .*(?:PERCENT|% .*|%)$/, "LIMIT as a percentage"],
  [/^.* USING(?: SAMPLE)?$/, "USING SAMPLE"],
  [/^.*\b(?:TIMESTAMP WITH|AT|AT TIME)$/, "A time zone"],
  [/^CREATE .* NOT$/, "NOT NULL"],
  [/^.* ARRAY \($/, "ARRAY of a query"],
  [/^INSERT .*\b(BY|OR|ON)$/, "INSERT with $1"],
];

let grammar: Grammar | undefined;

export function parseScript(sql: string): ParsedStatement[] {
  checkLimit("length", sql.length);
  const statements: IToken[][] = [[]];
  for (const token of tokenize(sql)) {
    if (token.tokenType === T.Semicolon) statements.push([]);
    else statements[statements.length - 1].push(token);
  }
  return statements.filter((tokens) => tokens.length > 0).map((tokens) => parseStatement(withoutIdleNesting(tokens)));
}

function parseStatement(tokens: IToken[]): ParsedStatement {
  grammar ??= new Grammar();
  const at = tokens[0].startOffset;
  [grammar.input, grammar.parameters, grammar.tables] = [tokens, [], []];
  grammar.depths = { nesting: 0, subqueries: 0 };
  try {
    const syntax = grammar.statement();
    if (grammar.errors.length > 0) throw explainFailure(tokens, tokens.indexOf(grammar.errors[0].token));
    return { syntax, at, parameters: grammar.parameters, tables: grammar.tables };
  } catch (error) {
    throw error instanceof RangeError ? new PairqlError("LIMIT", "The statement is nested too deeply", { at }) : error;
  } finally {
    grammar.input = [];
  }
}

function explainFailure(tokens: readonly IToken[], index: number): PairqlError {
  const stop = index < 0 ? tokens.length : index;
  const token = tokens.at(stop);
  const lacking = tokens
    .slice(stop, stop + 2)
    .find(({ image, tokenType }) => LACKING.has(image.toUpperCase()) || tokenType === T.Other);
  if (lacking) return unsupported(`"${lacking.image.toUpperCase()}"`, lacking.startOffset);
  if (!token && tokens.at(-1)?.image === "%" && tokens.some(({ tokenType }) => tokenType === K.LIMIT))
    return unsupported("LIMIT as a percentage", tokens[stop - 1].startOffset);
  const text = [...tokens.slice(0, Math.min(4, stop + 1)), ...tokens.slice(Math.max(4, stop - 4), stop + 1)]
    .map(({ image }) => image.slice(0, 20).toUpperCase())
    .join(" ");
  const phrase = LACKING_PHRASES.find(([pattern]) => pattern.test(text));
  if (phrase) return unsupported(text.replace(...phrase), token?.startOffset);
  const last = tokens[tokens.length - 1];
  if (!token)
    return new PairqlError("PARSE", "The statement ends too soon", { at: last.startOffset + last.image.length });
  const near = token.tokenType === T.Word ? didYouMean(token.image, KEYWORDS) : "";
  return new PairqlError("PARSE", `Syntax error at "${token.image.slice(0, 40)}"${near}`, { at: token.startOffset });
}
