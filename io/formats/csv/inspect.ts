/** Everything that has to be learnt about a file before its columns can be typed. */
import { scaled } from "../../../platform/stress.ts";
import { type ByteSource, isRemote, remember } from "../../source/byte-source.ts";
import type { RemoteExecutors } from "../../source/cluster.ts";
import { keyIn, type OpenContext } from "../../source/context.ts";
import { asUtf8 } from "../../text/encoding.ts";
import { lineOf } from "../../text/line-number.ts";
import type { ReadOptions } from "../read-options.ts";
import { Fault, withLine } from "./fault.ts";
import { mergeInferences } from "./inference.ts";
import { findLayout } from "./layout.ts";
import { inferCsvInParts } from "./parallel-inference.ts";
import { type InferredFile, isTotalRow } from "./totals.ts";
import { about, KEPT_TOTAL, omissionWarning, SKIPPED_TOTAL } from "./warnings.ts";
import { isTotalLabel } from "./words.ts";

export interface Inspection extends InferredFile {
  readonly warnings: readonly string[];
}

/** Small enough that a block's bytes and bounds stay in cache while each column reads them. */
export const CSV_BLOCK_BYTES = scaled(2 ** 18);

export const layoutKey = (options: ReadOptions): string => `csv layout ${JSON.stringify(options)}`;

/** The outcome is remembered for as long as the file is unchanged. */
export function inspect(
  file: ByteSource,
  options: ReadOptions,
  context: OpenContext,
  blockBytes = CSV_BLOCK_BYTES,
): Promise<Inspection> {
  return remember(file, keyIn(context, `csv ${JSON.stringify(options)}`), async () => {
    const text = isRemote(file) ? undefined : await asUtf8(file, options.encoding, context);
    if (!text || isRemote(text.source)) return (context.cluster as RemoteExecutors).run("inspectCsv", [file], options);
    const { source, start, warnings: encodingWarnings } = text;
    const attempt = (chosen: ReadOptions) => inspectText(source, start, chosen, context, blockBytes);
    try {
      const { layout, inference, warnings } = await withOtherQuoting(attempt, options);
      const named = warnings.map((warning) => `"${source.name}"${warning}`);
      return { source, layout, inference, warnings: [...encodingWarnings, ...named] };
    } catch (error) {
      throw await withLine(error, source, context);
    }
  });
}

type Findings = Omit<Inspection, "source">;

/** Where quotes do not follow RFC 4180, takes another convention if all of the file follows that. */
async function withOtherQuoting(attempt: (options: ReadOptions) => Promise<Findings>, options: ReadOptions) {
  const orFault = (chosen: ReadOptions) =>
    attempt(chosen).catch((error) => (error instanceof Fault ? error : Promise.reject(error)));
  const standard = await orFault(options);
  if (!(standard instanceof Fault)) return standard;
  if (standard.problem !== "text after quote" || options.quote !== undefined || options.escape !== undefined)
    throw standard;

  const escaped = await orFault({ ...options, escape: "\\" });
  if (!(escaped instanceof Fault)) return warned(escaped, ' was read with \\" for a quote. Set escape to choose');
  const unquoted = await orFault({ ...options, quote: "" });
  // Only with these separators do writers commonly do without quoting.
  if (unquoted instanceof Fault || !"\t|".includes(unquoted.layout.separator)) throw standard;
  return warned(unquoted, " was read with its quotes as plain text. Set quote to choose");
}

const warned = (findings: Findings, warning: string): Findings => ({
  ...findings,
  warnings: [warning, ...findings.warnings],
});

async function inspectText(
  source: ByteSource,
  textStart: number,
  options: ReadOptions,
  context: OpenContext,
  blockBytes: number,
): Promise<Findings> {
  const layout = await remember(source, layoutKey(options), () =>
    findLayout(source, textStart, options, context.pause),
  );
  const { rules, start, end, total } = layout;
  const inferRange = (from: number, to: number) =>
    inferCsvInParts({ source, rules, options, start: from, stop: to, end: to, blockBytes }, context);
  const warnings = [...layout.warnings];
  let found = await inferRange(start, total?.offset ?? end);
  const { subtotal } = found;
  if (subtotal)
    warnings.push(`, line ${await lineOf(source, subtotal.offset, context)} (${subtotal.quoted}) ${KEPT_TOTAL} WHERE`);
  if (total) {
    const isLabelled = total.cells.some(isTotalLabel);
    const isTotal = await isTotalRow(total, { source, layout, inference: found }, options, context);
    const row = await about(source, total, context);
    if (isTotal && isLabelled) warnings.push(`${row} ${SKIPPED_TOTAL}`);
    else {
      if (isTotal || isLabelled) warnings.push(`${row} ${KEPT_TOTAL} skip_footer = 1`);
      found = mergeInferences(found, await inferRange(total.offset, end));
    }
  }
  for (const { kind, count, firstOffset } of found.omitted) {
    if (kind === "quoted" && options.quote !== undefined) continue;
    if (kind === "empty" && firstOffset > found.lastRow) continue;
    warnings.push(omissionWarning(kind, count, await lineOf(source, firstOffset, context)));
  }
  return { layout, inference: found, warnings };
}
