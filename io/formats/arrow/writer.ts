import type { Field } from "../../../core/types.ts";
import type { Batch } from "../../../runtime/vector/vector.ts";
import type { Encoder } from "../encoder.ts";
import {
  batchMessages,
  END_OF_STREAM,
  type FileBlock,
  fileEnd,
  fileStart,
  joinMessages,
  schemaMessage,
} from "./ipc/encode.ts";
import { encodeSchema } from "./ipc/schema.ts";
import type { ArrowData, ArrowField } from "./shapes.ts";
import { toArrowTable, toRecordBatch } from "./to-arrow.ts";

export interface ArrowSettings {
  readonly format: "arrow";
  readonly gzip: boolean;
  /** Arrow's stream format, in place of its file format. */
  readonly stream: boolean;
}

/** Writes Arrow IPC, a record batch per batch, in the types that results have. */
export function arrowEncoder(schema: readonly Field[], { stream }: Pick<ArrowSettings, "stream">) {
  const fields = toArrowTable(schema, []).schema.fields as readonly ArrowField[];
  const encodedSchema = encodeSchema(fields);
  const unwritten = [...(stream ? [] : [fileStart()]), joinMessages([schemaMessage(encodedSchema)])];
  const blocks: FileBlock[] = [];
  let size = unwritten.reduce((bytes, part) => bytes + part.length, 0);
  return {
    add(batch: Batch) {
      const [message] = batchMessages(fields, toRecordBatch(schema, batch).data as unknown as ArrowData);
      if (!stream) blocks.push([size, message.metadata.length, message.bodyLength]);
      size += message.metadata.length + message.bodyLength;
      return [...unwritten.splice(0), joinMessages([message])];
    },
    finish: () => [...unwritten, joinMessages([END_OF_STREAM]), ...(stream ? [] : fileEnd(encodedSchema, blocks))],
  } satisfies Encoder;
}
