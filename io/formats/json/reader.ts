/** A JSON array or JSON Lines. Objects give a column per key, and other records one column named `json`. */

import type { TableSource } from "../../../core/source.ts";
import { scaled } from "../../../platform/stress.ts";
import { type ByteSource, remember } from "../../source/byte-source.ts";
import { keyIn, type OpenContext, openEach } from "../../source/context.ts";
import { naming } from "../../source/errors.ts";
import { faultInLine } from "../../text/characters.ts";
import { asUtf8 } from "../../text/encoding.ts";
import type { FormatReader } from "../format.ts";
import type { ReadOptions } from "../read-options.ts";
import { frameAsLines, frameWarning } from "./frames.ts";
import { layoutInZone, settleColumns } from "./layout.ts";
import { inferJsonInParts, type JsonInferenceSplit, readJsonInferenceSplit } from "./parallel-inference.ts";
import { type JsonSplit, readRun } from "./read.ts";

const WINDOW_BYTES = scaled(2 ** 21);

/** A reader whose splits hold about `windowBytes` of text each, or one record if that is larger. */
export function jsonReaderWith(windowBytes: number): FormatReader {
  async function openAll(
    files: readonly ByteSource[],
    options: ReadOptions,
    context: OpenContext,
  ): Promise<TableSource[]> {
    const texts = await openEach(files, context, async (file) => {
      const text = await asUtf8(file, options.encoding, context);
      const { orient } = options;
      if (!orient) return text;
      const convert = () => frameAsLines(text.source, text.start, orient, context);
      return { ...text, start: 0, source: await remember(text.source, `json ${orient}`, convert) };
    });
    const infer = () => inferJsonInParts(texts, options, context, windowBytes);
    const key = keyIn(context, `json ${windowBytes} ${JSON.stringify(options)}`);
    const { shape, runs, isBlank } = await (files.length === 1 ? remember(files[0], key, infer) : infer());
    const [{ name }] = files;
    if (isBlank && !options.columns) throw faultInLine(name, 1, "the file is empty");
    const {
      areMembers,
      schema,
      layouts,
      warnings: ofColumns,
    } = await naming(name, async () => settleColumns(shape, options));
    const rowCounts = runs.map((own) => own.reduce((total, run) => total + run.rows, 0));
    const mayBeFrame = rowCounts.every((rows) => rows === 1) && !options.orient && !options.columns && !options.types;
    const ofFrame = mayBeFrame ? frameWarning(shape) : undefined;
    const warnings = ofFrame ? [ofFrame, ...ofColumns] : ofColumns;
    const place = files.length > 1 ? `the ${files.length} files from "${name}" on` : `"${name}"`;

    return texts.map(({ source, warnings: ofText }, f) => ({
      schema,
      rowCount: rowCounts[f],
      warnings: f === 0 ? [...ofText, ...warnings.map((warning) => `In ${place}, ${warning}`)] : ofText,
      splits(request) {
        const columns = request.columns.map((position) => layoutInZone(layouts[position], context.timeZone));
        return runs[f].map((run): JsonSplit => ({ format: "json", source, ...run, areMembers, columns }));
      },
    }));
  }

  return {
    open: async (file, options, context) => (await openAll([file], options, context))[0],
    openAll,
    readSplit: (split) => ("inferFrom" in split ? readJsonInferenceSplit(split as JsonInferenceSplit) : readRun(split)),
  };
}

export const jsonReader = jsonReaderWith(WINDOW_BYTES);
