import { AsyncByteQueue, RecordBatchFileWriter, RecordBatchStreamWriter } from "apache-arrow";
import type { Field } from "../../../core/types.ts";
import { ByteBuffer } from "../../text/byte-writer.ts";
import type { Encoder } from "../encoder.ts";
import { toArrowTable, toRecordBatch } from "./to-arrow.ts";

export interface ArrowSettings {
  readonly format: "arrow";
  readonly gzip: boolean;
  /** Arrow's stream format, in place of its file format. */
  readonly stream: boolean;
}

/** apache-arrow writes only to its own queue, which cannot be emptied between batches without waiting. */
class Sink extends AsyncByteQueue {
  readonly out = new ByteBuffer();

  override write(chunk: Uint8Array): void {
    this.out.append(chunk);
  }
}

/** Writes Arrow IPC, a record batch per batch. */
export function arrowEncoder(schema: readonly Field[], { stream }: ArrowSettings): Encoder {
  const sink = new Sink();
  const writer = stream ? new RecordBatchStreamWriter() : new RecordBatchFileWriter();
  writer.reset(sink, toArrowTable(schema, []).schema);
  return {
    add(batch) {
      writer.write(toRecordBatch(schema, batch));
      return [sink.out.take()];
    },
    finish() {
      writer.finish();
      return [sink.out.take()];
    },
  };
}
