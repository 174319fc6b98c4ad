/** Makes the bytes of a remote source, in the process that is to read them. */

import { type ByteSource, isRemote, keepRecent } from "../../source/byte-source.ts";
import { type OpenContext, openContext } from "../../source/context.ts";
import { decompressed } from "../../source/unpack.ts";
import { asUtf8 } from "../../text/encoding.ts";

/** Each may hold a temporary file of any size. */
const KEPT_FILES = 2;
/** What is made of a file is remembered by the file's object, and every task brings a new one. */
const recentFiles = new Map<string, ByteSource>();

export async function makeSource(source: ByteSource, context: OpenContext = openContext(false)): Promise<ByteSource> {
  if (!isRemote(source)) return source;
  const { madeOf, text } = source.place;
  const key = JSON.stringify(madeOf);
  const file = recentFiles.get(key) ?? madeOf;
  keepRecent(recentFiles, key, file, KEPT_FILES);
  const unpacked = await decompressed(file, context);
  return text ? (await asUtf8(unpacked, text.encoding, context)).source : unpacked;
}
