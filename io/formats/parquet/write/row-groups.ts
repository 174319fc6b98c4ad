/** Gathers batches into row groups, and encodes each as if it stood at the start of the file. */

import type { Field } from "../../../../core/types.ts";
import { scaled } from "../../../../platform/stress.ts";
import { yieldPointFor } from "../../../../runtime/executor/yield-point.ts";
import { columnBytes, SizeEstimate } from "../../../../runtime/memory/size-estimate.ts";
import { exactTextBytes, totalVariableBytes } from "../../../../runtime/vector/batch-bytes.ts";
import { concat } from "../../../../runtime/vector/concat.ts";
import { sliceBatch } from "../../../../runtime/vector/gather.ts";
import { compactBatch } from "../../../../runtime/vector/sharing.ts";
import { type Batch, totalRows } from "../../../../runtime/vector/vector.ts";
import type { EncodedPart, PartEncoder } from "../../encoder.ts";
import { encodeColumnChunk } from "./chunk.ts";
import type { ColumnChunk, RowGroupMetadata } from "./metadata.ts";
import type { ParquetSettings } from "./settings.ts";
import { shred } from "./shred.ts";

/** Wide rows end a row group early, since it is held in memory. */
const MAX_GROUP_BYTES = scaled(2 ** 27);
/** The few rows that a filter leaves of a batch keep all of its text alive. */
const MAX_KEPT_BYTES = scaled(2 ** 26);

export type EncodedRowGroup = Required<EncodedPart<RowGroupMetadata>>;

export class RowGroupEncoder implements PartEncoder {
  private readonly schema: readonly Field[];
  private readonly settings: ParquetSettings;
  private readonly ready: EncodedRowGroup[] = [];
  private readonly pause = yieldPointFor();
  private readonly kept = new SizeEstimate(Infinity);
  private held = { batches: [] as Batch[], rows: 0, bytes: 0 };

  constructor(schema: readonly Field[], settings: ParquetSettings) {
    this.schema = schema;
    this.settings = settings;
  }

  async add(batch: Batch): Promise<EncodedRowGroup[]> {
    const { rowGroupSize } = this.settings;
    for (let start = 0; start < batch.length; ) {
      const { held } = this;
      const part = sliceBatch(batch, start, Math.min(batch.length, start + rowGroupSize - held.rows));
      held.batches.push(part);
      held.rows += part.length;
      held.bytes += roughSize(part);
      if (held.rows === rowGroupSize || held.bytes >= MAX_GROUP_BYTES) await this.endGroup();
      else if (this.kept.add(part).bytes > MAX_KEPT_BYTES + held.bytes) this.compact();
      start += part.length;
    }
    return this.ready.splice(0);
  }

  async finish(): Promise<EncodedRowGroup[]> {
    if (this.held.rows > 0) await this.endGroup();
    return this.ready;
  }

  private compact(): void {
    this.held.batches = this.held.batches.map((batch) => compactBatch(batch));
    this.kept.clear();
  }

  private async endGroup(): Promise<void> {
    this.kept.clear();
    const { batches, rows } = this.held;
    this.held = { batches: [], rows: 0, bytes: 0 };
    const columns: ColumnChunk[] = [];
    const chunks: Uint8Array[] = [];
    let size = 0n;
    let position = 0;
    for (const [c, field] of this.schema.entries()) {
      for (const leaf of shred(field, concat(batches.map((batch) => batch.columns[c])))) {
        const { parts, metadata } = await encodeColumnChunk(leaf, this.settings.codec, position, this.pause);
        columns.push({ file_offset: 0n, meta_data: metadata });
        size += metadata.total_uncompressed_size;
        chunks.push(...parts);
        position += totalRows(parts);
      }
    }
    this.ready.push({ rows, chunks, metadata: { columns, total_byte_size: size, num_rows: BigInt(rows) } });
  }
}

/** Text counts twice, since all of a column's is copied when its batches are joined. */
const roughSize = ({ length, columns }: Batch): number =>
  columnBytes(columns, length, () => 0) + 2 * totalVariableBytes(columns, exactTextBytes);
