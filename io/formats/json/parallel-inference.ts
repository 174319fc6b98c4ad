/**
 * Shares the first pass among workers. A file of separate records is cut at line ends, assuming that no record
 * spans one. If a part does not hold whole records, the file goes to one worker whole, as one array does.
 */
import { PairqlError } from "../../../core/errors.ts";
import { type ByteSource, readBytes } from "../../source/byte-source.ts";
import { isForCluster } from "../../source/cluster.ts";
import { type OpenContext, openContext } from "../../source/context.ts";
import type { DateFormats } from "../../text/dates.ts";
import type { Utf8Text } from "../../text/encoding.ts";
import { countParts, cutAtLines, outcomesOf } from "../../text/parallel-inference.ts";
import type { FileSplit } from "../format.ts";
import { inferJson, type JsonInference } from "./inference.ts";
import { OPEN_OBJECT } from "./scanner.ts";
import { JsonShape, type ShapeSummary } from "./shape.ts";

/** Its source ends where the part does. */
export interface JsonInferenceSplit extends FileSplit {
  readonly format: "json";
  readonly inferFrom: number;
  readonly formats: DateFormats;
  readonly windowBytes: number;
  readonly holdsLines: boolean;
  /** Set where the text is only presumed to be UTF-8. */
  readonly checksUtf8?: boolean;
}

/** What a pass found, as plain data. */
export type JsonPart = Omit<JsonInference, "shape"> & { readonly shape: ShapeSummary };

/** A part's size, in windows. */
export const PART_WINDOWS = 4;

export async function inferJsonInParts(
  texts: readonly Utf8Text[],
  { dateformat, timestampformat }: DateFormats,
  context: OpenContext,
  windowBytes: number,
): Promise<JsonInference> {
  const formats = { dateformat, timestampformat };
  const partBytes = PART_WINDOWS * windowBytes;
  const bytes = texts.reduce((total, { source }) => total + source.size, 0);
  if (texts.every(({ source }) => countParts(context, source, bytes, partBytes) > 0)) {
    for (const cuts of [true, false]) {
      const splits: JsonInferenceSplit[][] = [];
      for (const text of texts) {
        const count = cuts ? countParts(context, text.source, text.source.size, partBytes) : 1;
        splits.push(
          (await cutUp(text, count)).map((part) => ({ ...part, format: "json", rows: 0, formats, windowBytes })),
        );
      }
      const joined = joinParts(splits, await outcomesOf<JsonPart | null>(context, splits.flat()), formats);
      if (joined) return joined;
      if (splits.flat().length === texts.length) break;
    }
  }
  // In one pass a fault can be explained, with all that came before it.
  const sources = texts.map(({ source }) => source);
  if (!context.cluster || !sources.some((source) => isForCluster(source, bytes)))
    return inferJson(texts, formats, context, windowBytes);
  const request: InferenceRequest = { starts: texts.map(({ start }) => start), formats, windowBytes };
  const whole = await context.cluster.run<JsonPart>("inferJson", sources, request);
  const shape = new JsonShape(formats);
  shape.absorb(whole.shape);
  return { ...whole, shape };
}

export interface InferenceRequest {
  readonly starts: readonly number[];
  readonly formats: DateFormats;
  readonly windowBytes: number;
}

/** One pass over all the files, as plain data. */
export async function inferWhole(
  sources: readonly ByteSource[],
  { starts, formats, windowBytes }: InferenceRequest,
  context: OpenContext,
): Promise<JsonPart> {
  const texts = sources.map((source, f) => ({ source, start: starts[f], warnings: [] }));
  const found = await inferJson(texts, formats, context, windowBytes);
  return { ...found, shape: found.shape.summary };
}

async function cutUp({ source, start }: Utf8Text, count: number) {
  const holdsLines = count > 1 && (await readBytes(source, start, 1))[0] === OPEN_OBJECT;
  const ranges = await cutAtLines(source, start, source.size, holdsLines ? count : 1);
  return ranges.map((range) => ({ source: { ...source, size: range.end }, inferFrom: range.start, holdsLines }));
}

/** Undefined if a part failed, or the parts do not agree on what a record is. */
export function joinParts(
  splits: readonly JsonInferenceSplit[][],
  parts: readonly (JsonPart | null)[],
  formats: DateFormats,
) {
  if (!parts.every((part) => part !== null)) return undefined;
  if (new Set(parts.map((part) => part.startsWithArrayRecord)).size > 1) return undefined;
  const shape = new JsonShape(formats);
  for (const part of parts) shape.absorb(part.shape);
  if (shape.mixesObjects) return undefined;
  const left = [...parts];
  const runs = splits.map(({ length }) => left.splice(0, length).flatMap((part) => part.runs[0]));
  return {
    shape,
    runs,
    isBlank: parts.every((part) => part.isBlank),
    startsWithArrayRecord: parts[0].startsWithArrayRecord,
  };
}

export async function* readJsonInferenceSplit(split: JsonInferenceSplit): AsyncGenerator<[JsonPart | null]> {
  yield [await inferPart(split, openContext(false))];
}

/** Null for a fault, which may come of a wrong cut. */
export async function inferPart(split: JsonInferenceSplit, context: OpenContext): Promise<JsonPart | null> {
  const { source, inferFrom: start, formats, windowBytes, holdsLines, checksUtf8 } = split;
  try {
    const text = { source, start, warnings: [] };
    const found = await inferJson([text], formats, context, windowBytes, holdsLines ? "lines" : "start", checksUtf8);
    const startsWithArrayRecord = found.startsWithArrayRecord && !holdsLines;
    return { ...found, shape: found.shape.summary, startsWithArrayRecord };
  } catch (error) {
    if (!(error instanceof PairqlError) || error.code === "CANCELLED") throw error;
    return null;
  }
}
