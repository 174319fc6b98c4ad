/** What Node does natively. The browser build takes each `x.browser.ts` in place of its `x.ts`. */
import { isAbsolute } from "node:path";
import { pathToFileURL } from "node:url";
import { builtin } from "./builtin.ts";

export { isAscii, isUtf8 } from "node:buffer";
export { availableParallelism as countCores } from "node:os";

/** A character for each byte, which is the right one where the byte is ASCII and not ASCII elsewhere. */
export const decodeBytewise = (bytes: Uint8Array): string =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");

/** Node cannot hand every Blob to another thread. */
export const BLOBS_TRAVEL: boolean = false;

/** Whether the calling thread runs tasks beside the workers. A page's thread has to paint. */
export const CALLER_MAY_COMPUTE: boolean = true;

/** Calls back once timers and I/O have had their turn. */
export const nextTurn = (callback: () => void): void => void setImmediate(callback);

/** A timer that does not keep the process alive. It gives the function that stops it. */
export function backgroundTimer(callback: () => void, ms: number): () => void {
  const timer = setTimeout(callback, ms).unref();
  return () => clearTimeout(timer);
}

/** A path is taken from the working directory, since a library cannot know which module is calling it. */
export const moduleUrl = (name: string): string =>
  !isAbsolute(name) && URL.canParse(name) ? name : pathToFileURL(name).href;

/** What a program means by a file's name: here, a path. */
export const fileNamed = (name: string): string | URL => name;

/** Plain data as text, which `deserialize` reads on any thread. */
export const serialize = (value: unknown): string => builtin("node:v8").serialize(value).toString("base64");
export const deserialize = (text: string): unknown => builtin("node:v8").deserialize(Buffer.from(text, "base64"));
