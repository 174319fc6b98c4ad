/** Guesses from the first records of JSON Lines what inference would find. See io/text/guess.ts. */
import { PairqlError } from "../../../core/errors.ts";
import { type ByteSource, readBytes } from "../../source/byte-source.ts";
import { type OpenContext, openEach } from "../../source/context.ts";
import { LF } from "../../text/characters.ts";
import { presumeUtf8, type Utf8Text } from "../../text/encoding.ts";
import { completeReports, countGuessedParts, MIN_GUESSED_BYTES, reportsFor, SAMPLE_BYTES } from "../../text/guess.ts";
import { cutAtLines } from "../../text/parallel-inference.ts";
import { VALID_SOURCES } from "../../text/utf8-check.ts";
import type { ReadOptions } from "../read-options.ts";
import type { JsonInference } from "./inference.ts";
import { inferPart, type JsonInferenceSplit, joinParts, PART_WINDOWS } from "./parallel-inference.ts";
import { OPEN_OBJECT } from "./scanner.ts";
import { JsonShape } from "./shape.ts";

interface JsonGuess {
  readonly texts: readonly Utf8Text[];
  /** Its runs are unchecked parts. */
  readonly inference: JsonInference;
  /** What all the records show. Undefined if one is broken, or a cut was wrong. */
  complete(): Promise<JsonInference | undefined>;
}

/** Undefined for small files, and for any but objects on lines of their own. */
export async function guessJson(
  files: readonly ByteSource[],
  { encoding, dateformat, timestampformat }: ReadOptions,
  context: OpenContext,
  windowBytes: number,
): Promise<JsonGuess | undefined> {
  if (!context.guesses?.isOpen || files.reduce((bytes, { size }) => bytes + size, 0) < MIN_GUESSED_BYTES)
    return undefined;
  context.workers?.prepare?.();
  // Inference will explain a failure, after those of the files before.
  const texts = await openEach(files, context, (file) => presumeUtf8(file, encoding, context)).catch((error) =>
    error instanceof PairqlError && error.code !== "CANCELLED" ? undefined : Promise.reject(error),
  );
  if (!texts) return undefined;
  const formats = { dateformat, timestampformat };
  const splitOf = (source: ByteSource, start: number, end: number): JsonInferenceSplit => ({
    ...{ format: "json", rows: 0, source: { ...source, size: end }, inferFrom: start },
    ...{ formats, windowBytes, holdsLines: true, checksUtf8: true },
  });
  const splits: JsonInferenceSplit[][] = [];
  for (const { source, start } of texts) {
    if (start === source.size || (await readBytes(source, start, 1))[0] !== OPEN_OBJECT) return undefined;
    const count = countGuessedParts(context, source.size, PART_WINDOWS * windowBytes);
    splits.push(
      (await cutAtLines(source, start, source.size, count)).map((cut) => splitOf(source, cut.start, cut.end)),
    );
  }

  const shape = new JsonShape(formats);
  let [sampledRows, sampledBytes] = [0, 0];
  for (const { source, start } of new Set([texts[0], texts[texts.length - 1]])) {
    const head = await readBytes(source, start, Math.min(SAMPLE_BYTES, source.size - start));
    const length = start + head.length === source.size ? head.length : head.lastIndexOf(LF) + 1;
    const sample = length > 0 && (await inferPart(splitOf(source, start, start + length), context));
    if (!sample) return undefined;
    shape.absorb(sample.shape);
    sampledRows += sample.runs[0].reduce((rows, run) => rows + run.rows, 0);
    sampledBytes += length;
  }

  const reports = reportsFor(splits.flat().length, shape.summary, context);
  let parts = 0;
  const runs = splits.map((ofFile) =>
    ofFile.map(({ source, inferFrom: start }) => {
      const length = source.size - start;
      const unchecked = { reports, part: parts++, formats, windowBytes };
      return { start, length, rows: Math.ceil((length * sampledRows) / sampledBytes), unchecked };
    }),
  );
  return {
    texts,
    inference: { shape, runs, isBlank: false, startsWithArrayRecord: false },
    async complete() {
      const outcomes = await completeReports(reports, splits.flat(), context, (split) => inferPart(split, context));
      const found = outcomes && joinParts(splits, outcomes, formats);
      if (found) for (const { source } of texts) VALID_SOURCES.add(source);
      return found;
    },
  };
}
