import type { IToken } from "chevrotain";
import { PairqlError } from "../core/errors.ts";
import { didYouMean } from "../core/names.ts";
import { mapInSteps, runToEnd, type Steps } from "../core/steps.ts";
import { redactUrls } from "../core/urls.ts";
import { KEYWORDS } from "./keywords.ts";
import { lackingAt } from "./lacking.ts";
import { checkLimit } from "./limits.ts";
import { withoutIdleNesting } from "./long-chains.ts";
import { ParseState } from "./progress.ts";
import { Grammar } from "./statements.ts";
import type { Statement, TableName } from "./syntax.ts";
import { forEachToken, T, tokenize } from "./tokens.ts";

export interface ParsedStatement {
  readonly syntax: Statement;
  readonly at: number;
  readonly parameters: readonly { readonly name: string; readonly at: number }[];
  readonly tables: readonly TableName[];
}

let grammar: Grammar | undefined;

export const parseScript = (sql: string): ParsedStatement[] => runToEnd(parseInSteps(sql));

export function* parseInSteps(sql: string): Steps<ParsedStatement[]> {
  checkLimit("length", sql.length);
  const tokens = yield* tokenize(sql);
  const statements: IToken[][] = [];
  let start = 0;
  const endAt = (end: number): void => {
    if (end > start) statements.push(tokens.slice(start, end));
    start = end + 1;
  };
  yield* forEachToken(tokens, (i) => tokens[i].tokenType === T.Semicolon && endAt(i));
  endAt(tokens.length);
  return yield* mapInSteps(statements, parseStatement);
}

function* parseStatement(written: IToken[]): Steps<ParsedStatement> {
  const tokens = yield* withoutIdleNesting(written);
  const progress = new ParseState();
  let syntax = attempt(tokens, progress);
  for (; !syntax; syntax = attempt(tokens, progress)) yield;
  const [parameters, tables] = [[...progress.parameters.values()], [...progress.tables.values()]];
  return { syntax, at: tokens[0].startOffset, parameters, tables };
}

/** Undefined if it takes another. */
function attempt(tokens: IToken[], progress: ParseState): Statement | undefined {
  grammar ??= new Grammar();
  try {
    const syntax = grammar.attempt(grammar.statement, tokens, progress);
    if (grammar.errors.length > 0) throw explainFailure(tokens, tokens.indexOf(grammar.errors[0].token));
    return syntax;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new PairqlError("LIMIT", "The statement is nested too deeply", { at: tokens[0].startOffset });
  } finally {
    grammar.clear();
  }
}

function explainFailure(tokens: readonly IToken[], index: number): PairqlError {
  const stop = index < 0 ? tokens.length : index;
  const token = tokens.at(stop);
  const lacking = lackingAt(tokens, stop);
  if (lacking) return lacking;
  const last = tokens[tokens.length - 1];
  if (!token)
    return new PairqlError("PARSE", "The statement ends too soon", { at: last.startOffset + last.image.length });
  const near = token.tokenType === T.Word ? didYouMean(token.image, KEYWORDS) : "";
  const shown = redactUrls(token.image).slice(0, 40);
  return new PairqlError("PARSE", `Syntax error at "${shown}"${near}`, { at: token.startOffset });
}
