/** Pages are built here from whole vectors. hyparquet-writer, which takes a JS value per cell, writes the metadata. */

import { ByteWriter } from "hyparquet-writer/src/bytewriter.js";
import { writeMetadata } from "hyparquet-writer/src/metadata.js";
import type { Field } from "../../../core/types.ts";
import { scaled } from "../../../platform/stress.ts";
import { yieldPointFor } from "../../../runtime/executor/yield-point.ts";
import { columnBytes, SizeEstimate } from "../../../runtime/memory/size-estimate.ts";
import { exactTextBytes, totalVariableBytes } from "../../../runtime/vector/batch-bytes.ts";
import { concat } from "../../../runtime/vector/concat.ts";
import { sliceBatch } from "../../../runtime/vector/gather.ts";
import { compactBatch } from "../../../runtime/vector/sharing.ts";
import { type Batch, totalRows } from "../../../runtime/vector/vector.ts";
import { utf8 } from "../../text/characters.ts";
import type { Encoder } from "../encoder.ts";
import { encodeColumnChunk } from "./write/chunk.ts";
import type { ColumnChunk, RowGroupMetadata } from "./write/metadata.ts";
import { schemaElements } from "./write/schema.ts";
import type { ParquetSettings } from "./write/settings.ts";
import { shred } from "./write/shred.ts";

const MAGIC = utf8("PAR1");
/** Wide rows end a row group early, since it is held in memory. */
const MAX_GROUP_BYTES = scaled(2 ** 27);
/** The few rows that a filter leaves of a batch keep all of its text alive. */
const MAX_KEPT_BYTES = scaled(2 ** 26);

export class ParquetEncoder implements Encoder {
  private readonly schema: readonly Field[];
  private readonly settings: ParquetSettings;
  private readonly groups: RowGroupMetadata[] = [];
  private readonly ready = [MAGIC];
  private readonly pause = yieldPointFor();
  private readonly kept = new SizeEstimate(Infinity);
  private position = MAGIC.length;
  private held = { batches: [] as Batch[], rows: 0, bytes: 0 };

  constructor(schema: readonly Field[], settings: ParquetSettings) {
    this.schema = schema;
    this.settings = settings;
  }

  async add(batch: Batch): Promise<Uint8Array[]> {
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

  async finish(): Promise<Uint8Array[]> {
    if (this.held.rows > 0) await this.endGroup();
    const footer = new ByteWriter();
    writeMetadata(footer, {
      version: 1,
      created_by: "pairql",
      schema: schemaElements(this.schema),
      num_rows: this.groups.reduce((rows, group) => rows + group.num_rows, 0n),
      row_groups: this.groups,
      metadata_length: 0,
    });
    return [...this.ready, footer.getBytes(), MAGIC];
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
    let size = 0n;
    for (const [c, field] of this.schema.entries()) {
      for (const leaf of shred(field, concat(batches.map((batch) => batch.columns[c])))) {
        const { parts, metadata } = await encodeColumnChunk(leaf, this.settings.codec, this.position, this.pause);
        columns.push({ file_offset: 0n, meta_data: metadata });
        size += metadata.total_uncompressed_size;
        this.ready.push(...parts);
        this.position += totalRows(parts);
      }
    }
    this.groups.push({ columns, total_byte_size: size, num_rows: BigInt(rows) });
  }
}

/** Text counts twice, since all of a column's is copied when its batches are joined. */
const roughSize = ({ length, columns }: Batch): number =>
  columnBytes(columns, length, () => 0) + 2 * totalVariableBytes(columns, exactTextBytes);
