/** From the text of a failed Spark job to the error that the same query raises locally. */
import { deserialize } from "node:v8";
import { PairqlError } from "../core/errors.ts";
import { unpackError } from "../runtime/workers/protocol.ts";

/** Written by `MarkedError` in python/pairql_executor.py. */
const MARK = /<pairql-(error|setup|crash) ([\da-f]+)>/;
const TOO_LARGE = /spark\.driver\.maxResultSize|spark\.rpc\.message\.maxSize|OutOfMemoryError|MemoryError/;

/** Undefined unless the fault was found by pairql's own code on an executor. */
export function markedError(text: string): unknown {
  const [, kind, hex] = MARK.exec(text) ?? [];
  if (!kind) return undefined;
  const content = Buffer.from(hex, "hex");
  if (kind === "error") return unpackError(deserialize(content));
  return new PairqlError(kind === "setup" ? "IO" : "EXECUTION", content.toString());
}

/** Spark's stack traces are kept as the cause. */
export function jobFailure(text: string): unknown {
  const lines = text.split("\n").filter((line) => /^\S/.test(line));
  const reason = lines.find((line) => /Exception|Error\b/.test(line))?.replace(/^: /, "") ?? lines[0];
  const code = TOO_LARGE.test(text) ? "LIMIT" : "EXECUTION";
  return markedError(text) ?? new PairqlError(code, `The Spark job failed: ${reason}`, { cause: new Error(text) });
}
