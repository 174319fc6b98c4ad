/** Arrow's file format and its stream format. A split is some record batches, with the dictionaries that they use. */

import { decompressZstd } from "hyparquet-compressors";
import { PairqlError } from "../../../core/errors.ts";
import { uniqueNames } from "../../../core/names.ts";
import type { SourceField } from "../../../core/source.ts";
import { sameType, VARCHAR } from "../../../core/types.ts";
import { scaled } from "../../../platform/stress.ts";
import { totalRows } from "../../../runtime/vector/vector.ts";
import { type ByteSource, readInto, remember } from "../../source/byte-source.ts";
import type { OpenContext } from "../../source/context.ts";
import { checkFits } from "../fits.ts";
import type { FileSplit, FormatReader } from "../format.ts";
import { damagedArrow } from "./buffers.ts";
import { importArrowColumn } from "./from-arrow.ts";
import { type Contents, type IpcBlock, readContents } from "./ipc/contents.ts";
import { decodeBatches, splitMessages } from "./ipc/decode.ts";
import { decodeLz4Frame } from "./ipc/lz4-frame.ts";
import { type ArrowField, SQL_TYPE_KEY, TypeId } from "./shapes.ts";

interface ArrowSplit extends FileSplit, Contents {
  readonly format: "arrow";
  readonly columns: readonly number[];
}

const SPLIT_BYTES = scaled(2 ** 22);
/** The bytes as they are stored, and the vectors that are made of them. */
const COPIES = 2;
const Codec = { Lz4Frame: 0, Zstd: 1 } as const;

const sizeOf = (blocks: readonly IpcBlock[]): number => blocks.reduce((size, block) => size + block.length, 0);
const rowsOf = (blocks: readonly IpcBlock[]): number => blocks.reduce((rows, block) => rows + block.rows, 0);

/** Damaged metadata meets the decoders as errors of any class, but without a system call. */
function asDamage(error: unknown): unknown {
  return error instanceof PairqlError || !(error instanceof Error) || "syscall" in error
    ? error
    : damagedArrow(error.message, error);
}

export const arrowReader: FormatReader = {
  async open(source, _, context) {
    try {
      const { fields, blocks, pandas } = await readContents(source, context);
      const groups = groupBlocks(blocks);
      const typed = () => withBlobs(describeFields(fields), { source, fields, groups }, context);
      return {
        schema: await remember(source, "arrow schema", typed),
        rowCount: rowsOf(blocks),
        pandas,
        splits: ({ columns }) =>
          groups.map(
            (blocks): ArrowSplit => ({ format: "arrow", source, rows: rowsOf(blocks), fields, blocks, columns }),
          ),
      };
    } catch (error) {
      throw asDamage(error);
    }
  },

  async *readSplit(split, hints) {
    const { source, rows, fields, blocks, columns } = split as ArrowSplit;
    if (columns.length === 0) return yield { length: rows, columns: [] };
    checkFits("a record batch", COPIES * sizeOf(blocks), hints?.memoryLimit);
    try {
      const table = await readBlocks(source, fields, blocks, columns);
      if (totalRows(table.data) !== rows) throw damagedArrow("a batch does not have its stated rows");
      yield { length: rows, columns: columns.map((position) => importArrowColumn(table, position).vector) };
    } catch (error) {
      throw asDamage(error);
    }
  },
};

async function readBlocks(
  source: ByteSource,
  fields: readonly ArrowField[],
  blocks: readonly IpcBlock[],
  columns: readonly number[],
) {
  const stream = new Uint8Array(sizeOf(blocks));
  let at = 0;
  for (const { start, length } of blocks) {
    await readInto(source, start, stream.subarray(at, at + length));
    at += length;
  }
  return { schema: { fields }, data: decodeBatches(fields, splitMessages(stream), { columns, decompress }) };
}

const BINARY_TYPES: readonly number[] = [TypeId.Binary, TypeId.LargeBinary, TypeId.BinaryView];

const mayBeText = ({ type, metadata }: Omit<ArrowField, "name">): boolean =>
  type.typeId === TypeId.Dictionary
    ? mayBeText({ type: type.dictionary, metadata })
    : (BINARY_TYPES.includes(type.typeId) && !metadata?.has(SQL_TYPE_KEY)) || type.children.some(mayBeText);

/** Reads each binary column until it shows bytes that are not UTF-8, which make it a BLOB. */
async function withBlobs(
  schema: SourceField[],
  { source, fields, groups }: { source: ByteSource; fields: readonly ArrowField[]; groups: readonly IpcBlock[][] },
  { pause }: OpenContext,
): Promise<SourceField[]> {
  const open = new Set([...fields.keys()].filter((c) => !schema[c].unreadable && mayBeText(fields[c])));
  for (const blocks of groups) {
    if (open.size === 0) break;
    const table = await readBlocks(source, fields, blocks, [...open]);
    for (const c of open) {
      const { type } = importArrowColumn(table, c);
      if (!sameType(type, schema[c].type)) open.delete(c);
      schema[c] = { ...schema[c], type };
    }
    await pause();
  }
  return schema;
}

function decompress(codec: number, input: Uint8Array): Uint8Array {
  if (codec === Codec.Lz4Frame) return decodeLz4Frame(input);
  if (codec === Codec.Zstd) return decompressZstd(input);
  throw damagedArrow("a batch is compressed in no known way");
}

function describeFields(fields: readonly ArrowField[]): SourceField[] {
  if (fields.length === 0) throw new PairqlError("IO", "it holds no Arrow table");
  return uniqueNames(fields.map((field) => field.name)).map((name, position) => {
    try {
      return { name, type: importArrowColumn({ schema: { fields }, data: [] }, position).type };
    } catch (error) {
      if (!(error instanceof PairqlError) || error.code !== "UNSUPPORTED") throw error;
      return { name, type: VARCHAR, unreadable: { code: error.code, reason: error.reason } };
    }
  });
}

/** Each group decodes its dictionaries again, so it takes rows until they outweigh those. */
function groupBlocks(blocks: readonly IpcBlock[]): IpcBlock[][] {
  const groups: IpcBlock[][] = [];
  let dictionaries: IpcBlock[] = [];
  let room = 0;
  for (const block of blocks) {
    const { dictionary } = block;
    if (dictionary) {
      if (!dictionary.isDelta) dictionaries = dictionaries.filter((other) => other.dictionary?.id !== dictionary.id);
      dictionaries.push(block);
      if (dictionary.isDelta && room > 0) groups[groups.length - 1].push(block);
      else room = 0;
    } else if (block.rows > 0) {
      if (room <= 0) {
        groups.push([...dictionaries]);
        room = Math.max(SPLIT_BYTES, 8 * sizeOf(dictionaries));
      }
      groups[groups.length - 1].push(block);
      room -= block.length;
    }
  }
  return groups;
}
