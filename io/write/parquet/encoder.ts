/** Pages are built here from whole vectors. hyparquet-writer, which takes a JS value per cell, writes the metadata. */

import { ByteWriter } from "hyparquet-writer/src/bytewriter.js";
import { writeMetadata } from "hyparquet-writer/src/metadata.js";
import type { Field } from "../../../core/types.ts";
import { pacer } from "../../../runtime/scheduler/pacer.ts";
import { concat } from "../../../runtime/vector/concat.ts";
import { slice, sliceBatch } from "../../../runtime/vector/gather.ts";
import { type Batch, totalRows, type Vector } from "../../../runtime/vector/vector.ts";
import type { Encoder } from "../encoder.ts";
import { utf8 } from "../output.ts";
import type { ParquetSettings } from "../settings.ts";
import { encodeChunk } from "./chunk.ts";
import type { ColumnChunk, RowGroup } from "./metadata.ts";
import { schemaElements } from "./schema.ts";
import { shred } from "./shred.ts";

const MAGIC = utf8("PAR1");
/** Wide rows end a row group early, since it is held in memory. */
const MAX_GROUP_BYTES = 256 * 2 ** 20;

export const parquetEncoder = (schema: readonly Field[], settings: ParquetSettings): Encoder =>
  new ParquetEncoder(schema, settings);

class ParquetEncoder implements Encoder {
  private readonly schema: readonly Field[];
  private readonly settings: ParquetSettings;
  private readonly groups: RowGroup[] = [];
  private readonly ready = [MAGIC];
  private readonly pause = pacer();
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
      for (const column of part.columns) held.bytes += roughSize(column);
      if (held.rows === rowGroupSize || held.bytes >= MAX_GROUP_BYTES) await this.endGroup();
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

  private async endGroup(): Promise<void> {
    const { batches, rows } = this.held;
    this.held = { batches: [], rows: 0, bytes: 0 };
    const columns: ColumnChunk[] = [];
    let size = 0n;
    for (const [c, field] of this.schema.entries()) {
      for (const leaf of shred(field, concat(batches.map((batch) => batch.columns[c])))) {
        const { parts, metadata } = await encodeChunk(leaf, this.settings.codec, this.position, this.pause);
        columns.push({ file_offset: 0n, meta_data: metadata });
        size += metadata.total_uncompressed_size;
        this.ready.push(...parts);
        this.position += totalRows(parts);
      }
    }
    this.groups.push({ columns, total_byte_size: size, num_rows: BigInt(rows) });
  }
}

function roughSize(vector: Vector): number {
  let size = 8 * vector.length;
  if (vector.kind === "list") size += roughSize(slice(vector.items, vector.offsets[0], vector.offsets[vector.length]));
  if (vector.kind === "struct") for (const field of vector.fields) size += roughSize(field);
  if (vector.kind === "text") {
    const { codes } = vector;
    const { offsets } = vector.dictionary;
    for (let i = 0; i < codes.length; i++) size += offsets[codes[i] + 1] - offsets[codes[i]];
  }
  return size;
}
