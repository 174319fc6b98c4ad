/** Tells DuckDB's syntax that pairql lacks from a mistake, by the words around the place where the grammar stops. */
import type { IToken } from "chevrotain";
import { type PairqlError, unsupported } from "../core/errors.ts";
import { LACKING } from "./keywords.ts";
import { K, T } from "./tokens.ts";

const CONTEXT_TOKENS = 7;

/** Each is sought in the statement's first words and those around the stop, which `§` marks. Any text reads as `''`. */
const PHRASES: [RegExp, string][] = [
  [
    /^(?:WITH .*)?§ (?:FORCE )?(ANALYZE|ATTACH|CALL|CHECKPOINT|COMMENT|DEALLOCATE|DETACH|EXECUTE|INSTALL|LOAD|MERGE|PRAGMA|PREPARE|SAVEPOINT|USE|VACUUM)\b/,
    "The statement $1",
  ],
  [
    /^(CREATE|DROP) [A-Z ]*§ (?:\w+ )?(FUNCTION|INDEX|MACRO|RECURSIVE VIEW|SECRET|SEQUENCE|TYPE|LOCAL|UNLOGGED)\b/,
    "$1 $2",
  ],
  [/^(SHOW|DESC|DESCRIBE) §(?: ALL|$)/, "$1 of everything (read information_schema.columns)"],
  [/^EXPLAIN (?:ANALYZE )?§ (COPY|CREATE|DELETE|DROP|INSERT|UPDATE|ANALYSE)/, "EXPLAIN $1"],
  [/^EXPLAIN § \(/, "EXPLAIN with options"],
  [/^COPY .*§ FROM/, "COPY FROM (write INSERT INTO t FROM 'file')"],
  [/^COPY .* TO '' (?:WITH )?§ \w/, "An option of COPY outside brackets"],
  [/^DROP .*§ ,/, "DROP of several things at once"],
  [/^ALTER § (DATABASE|INDEX|SCHEMA|SEQUENCE)/, "ALTER $1"],
  [/^ALTER .*\bDROP § CONSTRAINT/, "DROP CONSTRAINT"],
  [/^ALTER .*\b(?:ADD|ALTER|COLUMN|DROP|RENAME) \S+ § \./, "ALTER of a struct's field"],
  [/^(?:BEGIN|START) .*§ READ/, "READ ONLY or READ WRITE"],
  [/\bCONFLICT (?:\(.*\) )?§ (WHERE|ON CONSTRAINT)/, "$1 before the DO of ON CONFLICT"],
  [/^CREATE .*§ (GENERATED|USING COMPRESSION|WITH NO DATA|WITH DATA|ON COMMIT|PARTITIONED BY|SORTED BY)/, "$1"],
  [/^CREATE .*TABLE .*[(,] \S+ § AS/, "A generated column"],
  [/^CREATE .*§ WITH \(/, "WITH options on a table"],
  [/^(?:CREATE|DROP|INSERT) [A-Z ]*§ ''/, "A table's name in single quotes"],
  [/\bLIMIT .*(?:§ PERCENT|% §)/, "LIMIT as a percentage"],
  [/§ (USING KEY|WITH ORDINALITY)/, "$1"],
  [/\bFOR § (UPDATE|SHARE)/, "FOR $1"],
  [/\bAT \( (VERSION|TIMESTAMP) §/, "AT ($1 => …)"],
  [/\bROWS § FROM/, "ROWS FROM"],
  [/^SELECT .*§ INTO/, "SELECT INTO (write CREATE TABLE … AS)"],
  [/§ USING [<>]/, "ORDER BY with USING"],
  [/(?:FROM|JOIN|,) \w+ § : [\w('"]/, "An alias before its table"],
  [/\b(PIVOT_WIDER|PIVOT_LONGER) §/, "$1 within a statement"],
  [/\bARRAY § \(/, "ARRAY of a query"],
  [/\b(MAP|ENUM|ROW) \( (?:\w+ )?§ [\w']|§ (UNION) \( \w/, "The type $1$2"],
  [/\bMAP § \{/, "A MAP written out"],
  [/\w § (?:\[ \d+ \]|ARRAY\b)/, "An array of a fixed size"],
  [/\bNATIONAL § CHAR/, "The type NATIONAL CHARACTER"],
  [/\bINTERVAL .*(?:§ |TO § )(?:YEAR|MONTH|DAY|HOUR|MINUTE|SECOND)\b/, "An INTERVAL that is limited to some fields"],
  [/\b(DECIMAL|NUMERIC|VARCHAR|DOUBLE) (?:PRECISION|\([ \d,]+\)) § ''/, "Text after such a $1 (write CAST)"],
  [/\[ .*: .*§ :/, "A slice with a step"],
  [/\bSIMILAR TO .*ESCAPE §/, "SIMILAR TO with ESCAPE"],
  [/\b(I?LIKE) § (ANY|ALL|SOME)/, "$1 $2"],
  [/\bBETWEEN (A?SYMMETRIC) §/, "BETWEEN $1"],
  [/\bNOT § NULL/, "NOT NULL without IS"],
  [/\bIS (?:NOT )?§ OF/, "IS OF"],
  [/\b(OVERLAPS|OPERATOR) § \(|§ (OVERLAPS|PLACING)/, "$1$2"],
];

/** The refusal of what stands at `stop`, if that is known to be valid in DuckDB. */
export function lackingAt(tokens: readonly IToken[], stop: number): PairqlError | undefined {
  const word = tokens
    .slice(stop, stop + 2)
    .find(({ image, tokenType }) => LACKING.has(image.toUpperCase()) || tokenType === T.Other);
  if (word && /^(foreign|references)$/i.test(word.image)) return unsupported("A foreign key", word.startOffset);
  if (word) return unsupported(`"${word.image.toUpperCase()}"`, word.startOffset);
  const spell = (from: number, to: number) =>
    tokens
      .slice(from, to)
      .map(({ image, tokenType }) => (tokenType === T.Text ? "''" : image.slice(0, 20).toUpperCase()));
  const near = Math.max(0, stop - CONTEXT_TOKENS);
  const limit = tokens.slice(0, near).some(({ tokenType }) => tokenType === K.LIMIT) ? ["LIMIT"] : [];
  const text = [
    ...spell(0, Math.min(near, CONTEXT_TOKENS)),
    ...limit,
    ...spell(near, stop),
    "§",
    ...spell(stop, stop + 3),
  ].join(" ");
  for (const [pattern, name] of PHRASES) {
    const found = pattern.exec(text);
    const at = tokens[Math.min(stop, tokens.length - 1)].startOffset;
    if (found)
      return unsupported(
        name.replace(/\$(\d)/g, (_, group) => found[group] ?? ""),
        at,
      );
  }
  return undefined;
}
