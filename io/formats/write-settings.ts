import { PairqlError, unsupported } from "../../core/errors.ts";
import { didYouMean } from "../../core/names.ts";
import type { Options } from "../../core/source.ts";
import { extensionOf } from "../source/file-names.ts";
import type { WritableFormat } from "./format.ts";
import { EXTENSIONS, type FileFormat, FORMATS } from "./registry.ts";
import { WriteOptions } from "./write-options.ts";

type Writable = Extract<(typeof FORMATS)[FileFormat], { writer: unknown }>;
type Extension = Writable["extensions"][number];

/** How to write a file. */
export type WriteSettings = ReturnType<Writable["writeSettings"]>;

const WRITABLE = new Map([...EXTENSIONS].filter(([, { format }]) => "writer" in FORMATS[format]));

/** CSV under one of these names would pass for something that it is not. */
const FOREIGN_EXTENSION = /\.(xlsx?|ods|zst|zip|bz2|xz|lz4|avro|orc|db|duckdb|sqlite)$/i;

export const writableFormat = (format: FileFormat) => FORMATS[format] as WritableFormat<string, WriteSettings>;

/** The usual spelling of an extension or a FORMAT option, if such files can be written. */
export const formatNamed = (word: string) => WRITABLE.get(word)?.extension as Extension | undefined;

/** Checks COPY's options, and fills in what the path's extension and the defaults say. */
export function writeSettings(path: string, given: Options): WriteSettings {
  const options = new WriteOptions(path, given);
  const word = options.text("format")?.toLowerCase() ?? formatOfPath(path);
  const named = WRITABLE.get(word);
  if (!named)
    throw new PairqlError(
      "UNSUPPORTED",
      `Writing the format "${word}" is not supported${didYouMean(word, WRITABLE.keys())}`,
    );
  const settings = writableFormat(named.format).writeSettings(options, named.extension);
  options.refuseUnread(named.extension);
  return settings;
}

function formatOfPath(path: string): Extension {
  const foreign = FOREIGN_EXTENSION.exec(path);
  if (foreign) throw unsupported(`Writing a ${foreign[0]} file`);
  return formatNamed(extensionOf(path)) ?? "csv";
}
