/** The arguments of read_csv and its like, and of COPY, as plain values. */

import { PairqlError } from "../core/errors.ts";
import { formatValue } from "../core/format.ts";
import type { FileReference, Options, OptionValue } from "../core/source.ts";
import { isNumeric, type SqlType, type Value } from "../core/types.ts";
import type { Argument, TableName, Term } from "../grammar/syntax.ts";
import type { BindContext } from "./clause.ts";
import { bindConstant } from "./expressions.ts";

export const FILE_READERS: ReadonlyMap<string, FileReference["format"]> = new Map([
  ["read_csv", "csv"],
  ["read_csv_auto", "csv"],
  ["read_json", "json"],
  ["read_json_auto", "json"],
  ["read_ndjson", "json"],
  ["read_ndjson_auto", "json"],
  ["read_parquet", "parquet"],
  ["parquet_scan", "parquet"],
  ["read_xlsx", "xlsx"],
]);

export const isFileReader = (name: string): boolean => FILE_READERS.has(name.toLowerCase());

/** The files that a call of a reader names. */
export function bindFileReference({ name, args = [], at }: TableName, context: BindContext): FileReference {
  const [first, ...options] = args;
  const given = first && !first.name ? bindOption(first.term, context) : undefined;
  const paths: readonly unknown[] = Array.isArray(given) ? given : [given];
  if (paths.length === 0 || !paths.every((path) => typeof path === "string"))
    throw new PairqlError("TYPE", `${name} takes a path or a list of paths first`, { at });
  return { paths, format: FILE_READERS.get(name.toLowerCase()), options: bindOptions(options, context) };
}

export function bindOptions(args: readonly Argument[], context: BindContext): Options {
  const options = new Map<string, OptionValue>();
  for (const { name, term } of args) {
    if (!name) throw new PairqlError("BIND", "An option is written name = value", { at: term.at });
    if (options.has(name.text.toLowerCase()))
      throw new PairqlError("BIND", `The option "${name.text}" is given twice`, { at: name.at });
    options.set(name.text.toLowerCase(), bindOption(term, context));
  }
  return options;
}

/** A bare word is text, as in `FORMAT parquet`. */
export function bindOption(term: Term, context: BindContext): OptionValue {
  if (term.kind === "name") return term.parts.join(".");
  if (term.kind === "operator" && term.name === "row") return term.args.map((arg) => bindOption(arg, context));
  if (term.kind === "call" && (term.name === "list_value" || term.name === "struct_pack")) {
    const items = term.args.map((arg) => bindOption(arg, context));
    return term.name === "list_value"
      ? items
      : new Map(items.flatMap((item, i) => (i % 2 ? [[String(items[i - 1]), item] as const] : [])));
  }
  const expr = bindConstant(term, context, "an option");
  return plainValue(context.env.functions.evaluate(expr), expr.type);
}

function plainValue(value: Value, type: SqlType): OptionValue {
  if (value === null) return null;
  if (type.kind === "BOOLEAN") return value === 1;
  if (type.kind === "LIST") return (value as readonly Value[]).map((item) => plainValue(item, type.item));
  return isNumeric(type) ? Number(formatValue(value, type)) : formatValue(value, type);
}
