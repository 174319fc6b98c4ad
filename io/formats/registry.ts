/** The file formats. A new one is a folder with a format.ts, and a line in `FORMATS`. */
import { unsupported } from "../../core/errors.ts";
import { extensionOf } from "../source/file-names.ts";
import { withoutBom } from "../text/characters.ts";
import { ARROW_FORMAT } from "./arrow/format.ts";
import { CSV_FORMAT } from "./csv/format.ts";
import { JSON_FORMAT } from "./json/format.ts";
import { PARQUET_FORMAT } from "./parquet/format.ts";
import { XLSX_FORMAT } from "./xlsx/format.ts";

export const FORMATS = {
  csv: CSV_FORMAT,
  json: JSON_FORMAT,
  parquet: PARQUET_FORMAT,
  arrow: ARROW_FORMAT,
  xlsx: XLSX_FORMAT,
};

export type FileFormat = keyof typeof FORMATS;
export const FILE_FORMATS = Object.keys(FORMATS) as FileFormat[];

/** By each spelling of an extension: its format, and its usual spelling. */
export const EXTENSIONS = new Map<string, { readonly format: FileFormat; readonly extension: string }>();
for (const format of FILE_FORMATS) {
  const { extensions, aliases = {} } = FORMATS[format];
  for (const extension of extensions) EXTENSIONS.set(extension, { format, extension });
  for (const [alias, extension] of Object.entries<string>(aliases)) EXTENSIONS.set(alias, { format, extension });
}

/** Enough of a file's start to tell its format. */
export const HEAD_BYTES = 256;

const REFUSED_SIGNATURES = [
  ["\x1f\x8b", "twice gzipped"],
  ["\x28\xb5\x2f\xfd", "twice compressed"],
  ["\xfd7zXZ\0", "xz"],
  ["BZh91AY", "bzip2"],
  ["%PDF-", "PDF"],
  ["SQLite format 3\0", "SQLite"],
];

/** Whether a name in FROM that is no table's should be tried as a path. */
export function looksLikeFile(name: string): boolean {
  return EXTENSIONS.has(extensionOf(name)) || /^-$|[/\\*]|\.(txt|dat|psv|tab|gz|zstd?|zip|tar|tgz|xls)$/i.test(name);
}

/** The format that was asked for, else the one that the extension names, else the one that the first bytes show. */
export function chooseFormat(name: string, head: Uint8Array, asked: FileFormat | undefined): FileFormat {
  const start = String.fromCharCode(...withoutBom(head));
  const refused = REFUSED_SIGNATURES.find(([signature]) => start.startsWith(signature));
  if (refused) throw unsupported(`Reading the ${refused[1]} file "${name}"`);
  const shown = FILE_FORMATS.find((format) => FORMATS[format].hasMagic?.(start));
  if (shown && FORMATS[shown].trustsMagic) return shown;
  return asked ?? EXTENSIONS.get(extensionOf(name))?.format ?? shown ?? "csv";
}
