import { unsupported } from "../../core/errors.ts";
import { withoutBom } from "../text/characters.ts";
import type { FormatReader } from "./format.ts";

export const FILE_FORMATS = ["csv", "json", "parquet", "arrow", "xlsx"] as const;
export type FileFormat = (typeof FILE_FORMATS)[number];

/** Each format's reader, loaded on first use. */
export const READERS: Record<FileFormat, () => Promise<{ reader: FormatReader }>> = {
  csv: () => import("./csv/reader.ts"),
  json: () => import("./json/reader.ts"),
  parquet: () => import("./parquet/reader.ts"),
  arrow: () => import("./arrow/reader.ts"),
  xlsx: () => import("./xlsx/reader.ts"),
};

/** Enough of a file's start to tell its format. */
export const HEAD_BYTES = 256;

const EXTENSIONS = new Map<string, FileFormat>([
  ["csv", "csv"],
  ["tsv", "csv"],
  ["json", "json"],
  ["jsonl", "json"],
  ["ndjson", "json"],
  ["parquet", "parquet"],
  ["pq", "parquet"],
  ["arrow", "arrow"],
  ["arrows", "arrow"],
  ["feather", "arrow"],
  ["ipc", "arrow"],
  ["xlsx", "xlsx"],
  ["xlsm", "xlsx"],
]);

const REFUSED_SIGNATURES = [
  ["\x1f\x8b", "twice gzipped"],
  ["\x28\xb5\x2f\xfd", "Zstandard"],
  ["\xfd7zXZ\0", "xz"],
  ["BZh91AY", "bzip2"],
  ["%PDF-", "PDF"],
  ["SQLite format 3\0", "SQLite"],
];

const extensionOf = (name: string): string => /\.(\w+)$/.exec(name.replace(/\.gz$/i, ""))?.[1].toLowerCase() ?? "";

export const isGzip = (head: Uint8Array): boolean => head[0] === 0x1f && head[1] === 0x8b;

/** Whether a name in FROM that is no table's should be tried as a path. */
export function looksLikeFile(name: string): boolean {
  return EXTENSIONS.has(extensionOf(name)) || /^-$|[/\\*]|\.(txt|dat|psv|tab|gz|zst|zip|xls)$/i.test(name);
}

/** The format that was asked for, else the one that the extension names, else the one that the first bytes show. */
export function chooseFormat(name: string, head: Uint8Array, asked: FileFormat | undefined): FileFormat {
  const start = String.fromCharCode(...withoutBom(head));
  const refused = REFUSED_SIGNATURES.find(([signature]) => start.startsWith(signature));
  if (refused) throw unsupported(`Reading the ${refused[1]} file "${name}"`);
  // The Excel reader also explains what to do with other ZIP files and with old workbooks.
  if (start.startsWith("PK\x03\x04") || start.startsWith("\xd0\xcf\x11\xe0")) return "xlsx";
  return asked ?? EXTENSIONS.get(extensionOf(name)) ?? formatOfContent(start);
}

function formatOfContent(start: string): FileFormat {
  if (start.startsWith("PAR1\x15")) return "parquet";
  if (start.startsWith("ARROW1\0") || start.startsWith("\xff\xff\xff\xff")) return "arrow";
  // A header such as `[id],[name]` starts with a bracket too.
  return /^\s*(\{\s*["}]|\[\s*([[\]{"\d-]|null|true|false|$))/.test(start) ? "json" : "csv";
}
