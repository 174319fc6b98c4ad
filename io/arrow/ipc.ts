import { CompressionType, compressionRegistry, Message, tableFromIPC } from "apache-arrow";
import { decompressZstd } from "hyparquet-compressors";
import { PairqlError, unsupported } from "../../core/errors.ts";
import type { TableData } from "../values/table.ts";
import { damaged } from "./buffers.ts";
import { importArrow } from "./from-arrow.ts";
import { decodeLz4Frame } from "./lz4-frame.ts";
import { type ArrowTable, typeIdName } from "./shapes.ts";

/** Reads Arrow's file format or its stream format. */
export function importArrowIpc(bytes: Uint8Array): TableData {
  addDecoder(CompressionType.LZ4_FRAME, decodeLz4Frame);
  addDecoder(CompressionType.ZSTD, (input) => aligned(decompressZstd(input)));
  try {
    checkFraming(bytes);
    return importArrow(tableFromIPC(aligned(bytes)) as unknown as ArrowTable);
  } catch (error) {
    if (error instanceof PairqlError) throw error;
    const message = error instanceof Error ? error.message : String(error);
    const name = typeIdName(Number(/^Unrecognized type: .*\((\d+)\)$/.exec(message)?.[1]));
    throw name ? unsupported(`The Arrow type ${name}`) : damaged(message, error);
  }
}

/** The registry is shared with the application, whose own codecs stay. */
function addDecoder(type: CompressionType, decode: (input: Uint8Array) => Uint8Array): void {
  const codec = compressionRegistry.get(type);
  if (!codec?.decode) compressionRegistry.set(type, { ...codec, decode });
}

/** Typed arrays must start at a multiple of their width. */
const aligned = (bytes: Uint8Array): Uint8Array => (bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes));

const MAGIC = "ARROW1";
const CONTINUATION = -1;

/** apache-arrow takes bytes that stop early for the end of the table, and would drop the rows after them. */
function checkFraming(bytes: Uint8Array): void {
  const hasMagicAt = (at: number) => String.fromCharCode(...bytes.subarray(at, at + MAGIC.length)) === MAGIC;
  if (hasMagicAt(0)) {
    if (bytes.length <= 2 * MAGIC.length || !hasMagicAt(bytes.length - MAGIC.length)) throw damaged("it is cut short");
    return;
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let at = 0;
  const take = (size: number): number => {
    if (size < 0 || at + size > bytes.length) throw damaged("it is cut short, or is not Arrow");
    at += size;
    return at - size;
  };
  do {
    const isFirst = at === 0;
    const marker = view.getInt32(take(4), true);
    const size = marker === CONTINUATION ? view.getInt32(take(4), true) : marker;
    if (size === 0 && isFirst) throw damaged("it has no schema");
    if (size === 0 && at < bytes.length) throw damaged("it goes on after its end marker");
    if (size !== 0) take(Message.decode(bytes.subarray(take(size), at)).bodyLength);
  } while (at < bytes.length);
}
