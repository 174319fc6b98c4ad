/** A JSON array or JSON Lines. Objects give a column per key, and other records one column named `json`. */

import type { TableSource } from "../../../core/source.ts";
import { scaled } from "../../../platform/stress.ts";
import { type ByteSource, isRemembered, remember } from "../../source/byte-source.ts";
import { keyIn, type OpenContext, openEach } from "../../source/context.ts";
import { naming } from "../../source/errors.ts";
import { faultInLine } from "../../text/characters.ts";
import { asUtf8 } from "../../text/encoding.ts";
import type { FormatReader } from "../format.ts";
import type { ReadOptions } from "../read-options.ts";
import { frameAsLines, frameWarning } from "./frames.ts";
import { guessJson } from "./guess.ts";
import type { JsonInference, Run } from "./inference.ts";
import { layoutInZone, settleColumns } from "./layout.ts";
import { inferJsonInParts, type JsonInferenceSplit, readJsonInferenceSplit } from "./parallel-inference.ts";
import { type JsonSplit, readRun } from "./read.ts";

const WINDOW_BYTES = scaled(2 ** 21);

const rowsInRuns = (runs: readonly Run[]): number => runs.reduce((total, run) => total + run.rows, 0);
const haveOneRecord = (files: JsonInference["runs"]): boolean => files.every((runs) => rowsInRuns(runs) === 1);

/** A reader whose splits hold about `windowBytes` of text each, or one record if that is larger. */
export function jsonReaderWith(windowBytes: number): FormatReader {
  async function openAll(
    files: readonly ByteSource[],
    options: ReadOptions,
    context: OpenContext,
  ): Promise<TableSource[]> {
    const key = keyIn(context, `json ${windowBytes} ${JSON.stringify(options)}`);
    const exact = async (scanned?: JsonInference) => {
      const texts = await openEach(files, context, async (file) => {
        const text = await asUtf8(file, options.encoding, context);
        const { orient } = options;
        if (!orient) return text;
        const convert = () => frameAsLines(text.source, text.start, orient, context);
        return { ...text, start: 0, source: await remember(text.source, `json ${orient}`, convert) };
      });
      const infer = async () => scanned ?? inferJsonInParts(texts, options, context, windowBytes);
      return { texts, inference: await (files.length === 1 ? remember(files[0], key, infer) : infer()) };
    };
    const isKnown = files.length === 1 && isRemembered(files[0], key);
    const guess = isKnown || options.orient ? undefined : await guessJson(files, options, context, windowBytes);
    if (guess)
      context.guesses?.add(async () => {
        const scanned = await guess.complete();
        if (!scanned) return false;
        const readingOf = ({ shape, runs }: JsonInference) =>
          JSON.stringify([settleColumns(shape, options), haveOneRecord(runs)]);
        return readingOf((await exact(scanned)).inference) === readingOf(guess.inference);
      });
    const { texts, inference } = guess ?? (await exact());
    const { shape, runs, isBlank } = inference;
    const [{ name }] = files;
    if (isBlank && !options.columns) throw faultInLine(name, 1, "the file is empty");
    const {
      areMembers,
      schema,
      layouts,
      warnings: ofColumns,
    } = await naming(name, async () => settleColumns(shape, options));
    const mayBeFrame = haveOneRecord(runs) && !options.orient && !options.columns && !options.types;
    const ofFrame = mayBeFrame ? frameWarning(shape) : undefined;
    const warnings = ofFrame ? [ofFrame, ...ofColumns] : ofColumns;
    const place = files.length > 1 ? `the ${files.length} files from "${name}" on` : `"${name}"`;

    return texts.map(({ source, warnings: ofText }, f) => ({
      schema,
      rowCount: rowsInRuns(runs[f]),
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
    readSplit: (split, hints) =>
      "inferFrom" in split
        ? readJsonInferenceSplit(split as JsonInferenceSplit)
        : readRun(split as JsonSplit, hints?.yieldPoint),
  };
}

export const jsonReader = jsonReaderWith(WINDOW_BYTES);
