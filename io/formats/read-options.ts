/** Checks the options of `read_csv` and its like, which have DuckDB's names and meanings. */
import { PairqlError } from "../../core/errors.ts";
import { didYouMean } from "../../core/names.ts";
import type { SqlType } from "../../core/types.ts";
import type { DateFormats } from "../text/dates.ts";

/** Each option under its main name. What is absent is detected. */
export interface ReadOptions extends DateFormats {
  readonly delim?: string;
  /** Empty for none, as are `escape` and `comment`. */
  readonly quote?: string;
  readonly escape?: string;
  readonly comment?: string;
  /** Present only if false. */
  readonly auto_detect?: boolean;
  readonly header?: boolean;
  readonly skip?: number;
  readonly encoding?: string;
  /** Types for some columns, by name, or for the first ones, by position. */
  readonly types?: readonly { readonly column: string | number; readonly type: SqlType }[];
  /** The names and types of all columns. */
  readonly columns?: readonly { readonly name: string; readonly type: SqlType }[];
  readonly names?: readonly string[];
  readonly decimal_separator?: string;
  readonly thousands?: string;
  readonly nullstr?: readonly string[];
  readonly all_varchar?: boolean;
  readonly null_padding?: boolean;
  readonly ignore_errors?: boolean;
  /** Lines to leave out at the end, not counting blank ones. */
  readonly skip_footer?: number;
  /** Keeps empty rows, repeated headers, a total row and notes below the table. */
  readonly keep_all_rows?: boolean;
  /** JSON that is one object, of an object for each column or for each row. */
  readonly orient?: string;
  readonly sheet?: string;
  readonly range?: string;
  /** Whether a cell that is merged down several rows belongs to each. By default, labels do and amounts do not. */
  readonly fill_merged?: boolean;
  /** Present only if false. */
  readonly binary_as_string?: boolean;
  readonly union_by_name?: boolean;
  /** The name of a column that holds each row's file. */
  readonly filename?: string;
  readonly hive_partitioning?: boolean;
  readonly hive_types?: ReadOptions["columns"];
  readonly hive_types_autocast?: boolean;
}

/** Turns SQL's name for a type into the type. */
type TypeParser = (text: string) => SqlType;

/** What an option must be, and how to read it; undefined for a value that is no such thing. */
interface Rule<T> {
  readonly wanted: string;
  read(value: unknown, parseType: TypeParser): T | undefined;
}

const isText = (value: unknown): value is string => typeof value === "string";
const isTextList = (value: unknown): value is string[] => Array.isArray(value) && value.every(isText);

function textEntries(value: unknown): [string, string][] | undefined {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return undefined;
  const entries = value instanceof Map ? [...value] : Object.entries(value);
  return entries.length > 0 && entries.flat().every(isText) ? entries : undefined;
}

const textRule = (wanted: string, pattern: RegExp): Rule<string> => ({
  wanted,
  read: (value) => (isText(value) && pattern.test(value) ? value : undefined),
});

const TEXT = textRule("text", /./s);
const CHARACTER = textRule("one ASCII character, or empty", /^[ -~]?$/);
const COUNT: Rule<number> = {
  wanted: "a whole number, 0 or more",
  read: (value) => (typeof value === "number" && Number.isSafeInteger(value) && value >= 0 ? value : undefined),
};
const FLAG: Rule<boolean> = {
  wanted: "true or false",
  read: (value) => (/^(true|false|0|1)$/i.test(String(value)) ? /^[t1]/i.test(String(value)) : undefined),
};
const NAMED_TYPES: Rule<NonNullable<ReadOptions["columns"]>> = {
  wanted: "names and types, as in {'id': 'BIGINT', 'city': 'VARCHAR'}",
  read: (value, parseType) => textEntries(value)?.map(([name, type]) => ({ name, type: parseType(type) })),
};

const RULES: { readonly [Name in keyof ReadOptions]-?: Rule<NonNullable<ReadOptions[Name]>> } = {
  delim: {
    wanted: "one to four characters, without a line break",
    read: (value) => (isText(value) && /^[^\r\n]{1,4}$/u.test(value) ? value.replaceAll("\\t", "\t") : undefined),
  },
  quote: CHARACTER,
  escape: CHARACTER,
  comment: CHARACTER,
  auto_detect: FLAG,
  header: FLAG,
  skip: COUNT,
  encoding: TEXT,
  types: {
    wanted: "types by column, as in {'id': 'VARCHAR'}, or a list of types",
    read: (value, parseType) =>
      (isTextList(value) ? [...value.entries()] : textEntries(value))?.map(([column, type]) => ({
        column,
        type: parseType(type),
      })),
  },
  columns: NAMED_TYPES,
  names: { wanted: "a list of names", read: (value) => (isTextList(value) && !value.includes("") ? value : undefined) },
  dateformat: TEXT,
  timestampformat: TEXT,
  decimal_separator: textRule("'.' or ','", /^[.,]$/),
  thousands: textRule("one character that is no digit, or empty", /^\D?$/),
  nullstr: {
    wanted: "text or a list of texts",
    read: (value) => [[value], value].find(isTextList),
  },
  all_varchar: FLAG,
  null_padding: FLAG,
  ignore_errors: FLAG,
  skip_footer: COUNT,
  keep_all_rows: FLAG,
  orient: textRule("'columns' or 'index'", /^(columns|index)$/),
  sheet: TEXT,
  range: TEXT,
  fill_merged: FLAG,
  binary_as_string: FLAG,
  union_by_name: FLAG,
  hive_partitioning: FLAG,
  hive_types: NAMED_TYPES,
  hive_types_autocast: FLAG,
  filename: {
    wanted: "true, false or a name for the column",
    read: (value, parseType) => (value === true ? "filename" : TEXT.read(value, parseType)),
  },
};

const SYNONYMS = new Map<string, keyof ReadOptions>([
  ["sep", "delim"],
  ["delimiter", "delim"],
  ["dtypes", "types"],
  ["column_types", "types"],
  ["column_names", "names"],
  ["date_format", "dateformat"],
  ["timestamp_format", "timestampformat"],
  ["null", "nullstr"],
]);

/** Whether the option asks for what happens anyway, as `sample_size = -1` does. */
function isRedundant(name: string, value: unknown): boolean {
  if (name === "filename") return value === false;
  if (name === "auto_detect" || name === "binary_as_string") return value === true;
  if (name === "compression") return value === "auto" || value === "gzip";
  if (name === "records") return /^(auto|true)$/.test(String(value));
  if (name === "format") return /^(auto|array|newline_delimited|nd)$/.test(String(value));
  return (name === "sample_size" || name === "maximum_object_size") && typeof value === "number";
}

/** An option that is ignored would give a wrong answer in silence, so each unknown one is refused. */
export function checkOptions(given: Iterable<readonly [string, unknown]>, parseType: TypeParser): ReadOptions {
  const options: Record<string, unknown> = {};
  for (const [spelling, value] of given) {
    if (value === undefined || isRedundant(spelling, value)) continue;
    const name = SYNONYMS.get(spelling) ?? spelling;
    if (!Object.hasOwn(RULES, name)) {
      const near = didYouMean(name, [...Object.keys(RULES), ...SYNONYMS.keys()]);
      throw new PairqlError("UNSUPPORTED", `The option "${name}" is not supported${near}`);
    }
    if (name in options) throw new PairqlError("BIND", `The option "${name}" is given twice`);
    const rule = RULES[name as keyof ReadOptions];
    options[name] = rule.read(value, parseType);
    if (options[name] === undefined) throw new PairqlError("TYPE", `The option "${spelling}" must be ${rule.wanted}`);
  }
  if (options.columns && (options.types || options.names))
    throw new PairqlError("BIND", 'The option "columns" gives all names and types, so leave out "names" and "types"');
  if (options.hive_types && options.hive_partitioning === false)
    throw new PairqlError("BIND", 'The option "hive_types" needs "hive_partitioning"');
  const { delim, quote, comment, decimal_separator, thousands } = options as ReadOptions;
  const marks = [delim?.[0], quote ?? '"', comment].filter(Boolean);
  if (new Set(marks).size < marks.length)
    throw new PairqlError("BIND", 'The options "delim", "quote" and "comment" must differ');
  if (thousands && thousands === decimal_separator)
    throw new PairqlError("BIND", 'The options "thousands" and "decimal_separator" must differ');
  return options;
}
