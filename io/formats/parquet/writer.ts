/** Pages are built here from whole vectors. hyparquet-writer, which takes a JS value per cell, writes the metadata. */

import { ByteWriter } from "hyparquet-writer/src/bytewriter.js";
import { writeMetadata } from "hyparquet-writer/src/metadata.js";
import type { Field } from "../../../core/types.ts";
import { type Batch, totalRows } from "../../../runtime/vector/vector.ts";
import { utf8 } from "../../text/characters.ts";
import type { Encoder } from "../encoder.ts";
import type { ColumnMetaData, RowGroupMetadata } from "./write/metadata.ts";
import { type EncodedRowGroup, RowGroupEncoder } from "./write/row-groups.ts";
import { schemaElements } from "./write/schema.ts";
import type { ParquetSettings } from "./write/settings.ts";

const MAGIC = utf8("PAR1");

export class ParquetEncoder implements Encoder {
  private readonly schema: readonly Field[];
  private readonly rowGroups: RowGroupEncoder;
  private readonly groups: RowGroupMetadata[] = [];
  private readonly ready = [MAGIC];
  private position = BigInt(MAGIC.length);

  constructor(schema: readonly Field[], settings: ParquetSettings) {
    this.schema = schema;
    this.rowGroups = new RowGroupEncoder(schema, settings);
  }

  async add(batch: Batch): Promise<Uint8Array[]> {
    return [...this.ready.splice(0), ...(await this.rowGroups.add(batch)).flatMap((group) => this.append(group))];
  }

  append({ chunks, metadata }: EncodedRowGroup): Uint8Array[] {
    for (const column of metadata.columns) {
      const chunk = column.meta_data as ColumnMetaData;
      chunk.data_page_offset += this.position;
      if (chunk.dictionary_page_offset !== undefined) chunk.dictionary_page_offset += this.position;
    }
    this.groups.push(metadata);
    this.position += BigInt(totalRows(chunks));
    return [...this.ready.splice(0), ...chunks];
  }

  async finish(): Promise<Uint8Array[]> {
    const last = (await this.rowGroups.finish()).flatMap((group) => this.append(group));
    const footer = new ByteWriter();
    writeMetadata(footer, {
      version: 1,
      created_by: "pairql",
      schema: schemaElements(this.schema),
      num_rows: this.groups.reduce((rows, group) => rows + group.num_rows, 0n),
      row_groups: this.groups,
      metadata_length: 0,
    });
    return [...this.ready, ...last, footer.getBytes(), MAGIC];
  }
}
