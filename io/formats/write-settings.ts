import { PairqlError, unsupported } from "../../core/errors.ts";
import { didYouMean } from "../../core/names.ts";
import type { Options, OptionValue } from "../../core/source.ts";
import { scaled } from "../../platform/stress.ts";

export interface CsvSettings {
  readonly format: "csv";
  readonly gzip: boolean;
  readonly header: boolean;
  readonly delimiter: string;
  readonly nullText: string;
  readonly guardsFormulas: boolean;
}

export interface JsonSettings {
  readonly format: "json";
  readonly gzip: boolean;
  readonly array: boolean;
  /** Writes NaN and the infinities as strings, since strict JSON has no such numbers. */
  readonly strict: boolean;
}

export interface ParquetSettings {
  readonly format: "parquet";
  readonly codec: "SNAPPY" | "GZIP" | "UNCOMPRESSED";
  readonly rowGroupSize: number;
}

export interface ArrowSettings {
  readonly format: "arrow";
  readonly gzip: boolean;
  /** Arrow's stream format, in place of its file format. */
  readonly stream: boolean;
}

/** How to write a file. */
export type WriteSettings = CsvSettings | JsonSettings | ParquetSettings | ArrowSettings;

type FormatName = "csv" | "tsv" | "json" | "jsonl" | "parquet" | "arrow" | "arrows";

/** The words that FORMAT takes, which are the extensions too. */
const FORMAT_NAMES = new Map<string, FormatName>([
  ["csv", "csv"],
  ["tsv", "tsv"],
  ["json", "json"],
  ["jsonl", "jsonl"],
  ["ndjson", "jsonl"],
  ["parquet", "parquet"],
  ["pq", "parquet"],
  ["arrow", "arrow"],
  ["feather", "arrow"],
  ["ipc", "arrow"],
  ["arrows", "arrows"],
]);

/** CSV under one of these names would pass for something that it is not. */
const FOREIGN_EXTENSION = /\.(xlsx?|ods|zst|zip|bz2|xz|lz4|avro|orc|db|duckdb|sqlite)$/i;

const OPTION_ALIASES = new Map([
  ["delim", "delimiter"],
  ["sep", "delimiter"],
  ["separator", "delimiter"],
  ["null", "nullstr"],
  ["codec", "compression"],
]);

const DEFAULT_ROW_GROUP_SIZE = scaled(122_880);

/** A path's extension in lower case, looking past ".gz". */
export const extensionOf = (path: string): string => /\.(\w+?)(\.gz)?$/i.exec(path)?.[1].toLowerCase() ?? "";

export const isGzipPath = (path: string): boolean => /\.gz$/i.test(path);

/** The format that an extension or a FORMAT option names. */
export const formatNamed = (word: string): FormatName | undefined => FORMAT_NAMES.get(word);

/** Checks COPY's options, and fills in what the path's extension and the defaults say. */
export function writeSettings(path: string, options: Options): WriteSettings {
  const reader = new OptionReader(options);
  const format = chooseFormat(path, reader.text("format")?.toLowerCase());
  const settings = settingsOf(format, path, reader);
  reader.refuseUnread(format);
  return settings;
}

function chooseFormat(path: string, asked: string | undefined): FormatName {
  if (asked === undefined) {
    const foreign = FOREIGN_EXTENSION.exec(path);
    if (foreign) throw unsupported(`Writing a ${foreign[0]} file`);
    return formatNamed(extensionOf(path)) ?? "csv";
  }
  const format = formatNamed(asked);
  if (format) return format;
  throw new PairqlError(
    "UNSUPPORTED",
    `Writing the format "${asked}" is not supported${didYouMean(asked, FORMAT_NAMES.keys())}`,
  );
}

function settingsOf(format: FormatName, path: string, reader: OptionReader): WriteSettings {
  const compression = reader.text("compression")?.toLowerCase() ?? "auto";
  if (format === "parquet") {
    const rowGroupSize = reader.count("row_group_size") ?? DEFAULT_ROW_GROUP_SIZE;
    return { format, codec: parquetCodec(compression, path), rowGroupSize };
  }
  const gzip = wantsGzip(compression, path);
  switch (format) {
    case "csv":
    case "tsv":
      return csvSettings(reader, format === "tsv" || extensionOf(path) === "tsv" ? "\t" : ",", gzip);
    case "json":
    case "jsonl":
      return { format: "json", gzip, array: format === "json" && (reader.flag("array") ?? false), strict: false };
    case "arrow":
    case "arrows":
      return { format: "arrow", gzip, stream: format === "arrows" };
  }
}

function csvSettings(reader: OptionReader, usualDelimiter: string, gzip: boolean): CsvSettings {
  const delimiter = reader.text("delimiter")?.replaceAll("\\t", "\t") ?? usualDelimiter;
  const nullText = reader.text("nullstr") ?? "";
  if (delimiter === "" || /["\r\n]/.test(delimiter))
    throw new PairqlError("BIND", "DELIMITER must not be empty, or hold a quote or a line break");
  if (nullText.includes(delimiter) || /["\r\n]/.test(nullText))
    throw new PairqlError("BIND", "NULLSTR must not hold the delimiter, a quote or a line break");
  const header = reader.flag("header") ?? true;
  return { format: "csv", gzip, header, delimiter, nullText, guardsFormulas: reader.flag("formula_guard") ?? true };
}

function wantsGzip(compression: string, path: string): boolean {
  if (compression === "auto") return isGzipPath(path);
  if (compression === "none" || compression === "uncompressed") return false;
  if (compression === "gzip") return true;
  throw new PairqlError("UNSUPPORTED", `COMPRESSION ${compression} is not supported. Use gzip or none`);
}

function parquetCodec(compression: string, path: string): ParquetSettings["codec"] {
  if (compression === "auto") return isGzipPath(path) ? "GZIP" : "SNAPPY";
  if (compression === "none" || compression === "uncompressed") return "UNCOMPRESSED";
  if (compression === "snappy") return "SNAPPY";
  if (compression === "gzip") return "GZIP";
  throw new PairqlError("UNSUPPORTED", `COMPRESSION ${compression} is not supported. Use snappy, gzip or uncompressed`);
}

/** Hands out options by type, and remembers which were asked for: those are the ones that the format has. */
class OptionReader {
  private readonly values = new Map<string, OptionValue>();
  private readonly known: string[] = [];

  constructor(options: Options) {
    for (const [spelling, value] of options) {
      const name = OPTION_ALIASES.get(spelling) ?? spelling;
      if (this.values.has(name)) throw new PairqlError("BIND", `The option ${name.toUpperCase()} is given twice`);
      this.values.set(name, value);
    }
  }

  text(name: string): string | undefined {
    const value = this.take(name);
    if (value === undefined || typeof value === "string") return value;
    throw mistyped(name, "text");
  }

  flag(name: string): boolean | undefined {
    const value = this.take(name);
    if (value === undefined) return undefined;
    if (/^(true|1|on)$/i.test(String(value))) return true;
    if (/^(false|0|off)$/i.test(String(value))) return false;
    throw mistyped(name, "true or false");
  }

  count(name: string): number | undefined {
    const value = this.take(name);
    if (value === undefined) return undefined;
    if (/^[1-9]\d*$/.test(String(value))) return Number(value);
    throw mistyped(name, "a whole number from 1");
  }

  refuseUnread(format: string): void {
    const unread = [...this.values.keys()].find((name) => !this.known.includes(name));
    if (unread === undefined) return;
    const known = this.known.toSorted().join(", ").toUpperCase();
    throw new PairqlError(
      "UNSUPPORTED",
      `The option ${unread.toUpperCase()} is not supported in writing ${format}. Its options are ${known}`,
    );
  }

  private take(name: string): OptionValue | undefined {
    this.known.push(name);
    return this.values.get(name);
  }
}

const mistyped = (name: string, expected: string) =>
  new PairqlError("TYPE", `The option ${name.toUpperCase()} takes ${expected}`);
