/** What a chunk's statistics prove about its values. Whatever is in doubt counts as unknown. */
import { PairqlError } from "../../../core/errors.ts";
import { type Exact, isFloat, isHeldAsText } from "../../../core/types.ts";
import { type ChunkSummary, compareBounds, type MinMax } from "../../../runtime/storage/summary.ts";
import { valueAt } from "../../../runtime/vector/values.ts";
import { storedToVector } from "./convert.ts";
import type { ChunkInfo, Statistics } from "./footer.ts";
import type { Leaf } from "./split.ts";

export function summarize({ statistics, count }: ChunkInfo, leaf: Leaf, writer: string): ChunkSummary {
  return {
    mayHoldNull: leaf.defined > 0 && statistics.nulls !== 0,
    mayHoldValue: leaf.defined === 0 || statistics.nulls !== count,
    range: isOrderedLikeSql(statistics, leaf, writer) ? rangeOf(statistics, leaf) : undefined,
  };
}

function isOrderedLikeSql({ isTypeOrdered }: Statistics, { physical, type, reading }: Leaf, writer: string): boolean {
  if (physical === "INT96" || type.kind === "INTERVAL" || reading === "uuid") return false;
  const isBytes = physical === "BYTE_ARRAY" || physical === "FIXED_LEN_BYTE_ARRAY";
  // Polars stores the bounds of 128-bit integers in another byte order than their values.
  if (isBytes && type.kind === "HUGEINT") return false;
  if (!isTypeOrdered) return !isBytes && reading !== "unsigned";
  // Until it became parquet-cpp-arrow, this writer compared the bytes of decimals wrongly.
  return !(isBytes && type.kind === "DECIMAL" && writer.startsWith("parquet-cpp version"));
}

function rangeOf({ min, max, isMaxExact }: Statistics, leaf: Leaf): MinMax | undefined {
  if (!min || !max) return undefined;
  if (leaf.type.kind === "BLOB" && !isMaxExact) return undefined;
  const isText = isHeldAsText(leaf.type);
  const least = isText ? min : decodeBound(min, leaf);
  // Text that was cut short stands for all that begins with it. No byte of UTF-8 is as great as 0xff.
  const greatest = isText ? Uint8Array.from(isMaxExact ? max : [...max, 0xff]) : decodeBound(max, leaf);
  if (least === undefined || greatest === undefined || compareBounds(least, greatest) > 0) return undefined;
  return { min: least, max: greatest };
}

function decodeBound(bytes: Uint8Array, leaf: Leaf): Exact | undefined {
  if (leaf.physical === "BOOLEAN") return bytes.length === 1 && bytes[0] <= 1 ? bytes[0] : undefined;
  if (leaf.physical !== "BYTE_ARRAY" && bytes.length !== leaf.width) return undefined;
  try {
    const value = valueAt(storedToVector({ count: 1, bytes, offsets: Int32Array.of(0, bytes.length) }, leaf, false), 0);
    return isFloat(leaf.type) && Number.isNaN(value) ? undefined : (value as Exact);
  } catch (error) {
    if (error instanceof PairqlError) return undefined;
    throw error;
  }
}
