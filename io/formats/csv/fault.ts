import { type Field, isTemporal, typeName } from "../../../core/types.ts";
import type { ByteSource } from "../../source/byte-source.ts";
import type { OpenContext } from "../../source/context.ts";
import { faultInLine } from "../../text/characters.ts";
import { lineOf } from "../../text/line-number.ts";
import { MAX_COLUMNS } from "./record.ts";

type Cause =
  | "open quote"
  | "text after quote"
  | "long record"
  | { readonly found: number; readonly width: number }
  | { readonly text: string; readonly column: Field };

/** A broken record, before its line has been counted. */
export class Fault extends Error {
  readonly offset: number;
  readonly problem: Cause;

  constructor(offset: number, cause: Cause) {
    super(describe(cause));
    this.offset = offset;
    this.problem = cause;
  }
}

function describe(cause: Cause): string {
  if (cause === "open quote") return "a quote opens here and is never closed. If quotes are plain text, set quote = ''";
  if (cause === "text after quote")
    return 'text follows the closing quote of a field. Write a quote inside a field as "", or set quote or escape';
  if (cause === "long record") return "this record has over 128 MB. Perhaps a quote opens here and is never closed";
  if ("text" in cause) {
    const { name, type } = cause.column;
    const options = isTemporal(type) ? "types, dateformat or nullstr" : "types, decimal_separator or nullstr";
    return `column "${name}" holds ${JSON.stringify(cause.text.slice(0, 60))}, which cannot be read as ${typeName(type)}. Check ${options}`;
  }
  const { found, width } = cause;
  const advice =
    found > width
      ? "Quote the fields that hold the separator, set delim or skip, or leave such rows out with ignore_errors = true"
      : "If the file is whole, fill such rows with null_padding = true, or leave them out with ignore_errors = true";
  return `${found > MAX_COLUMNS ? "over 100,000" : found} ${found === 1 ? "field" : "fields"}, but the table has ${width}. ${advice}`;
}

/** Turns a fault into the error that names its line. */
export async function withLine(error: unknown, source: ByteSource, context?: OpenContext): Promise<unknown> {
  return error instanceof Fault
    ? faultInLine(source.name, await lineOf(source, error.offset, context), error.message)
    : error;
}
