/** What the command line needs to read SQL and write results. */

export { encoded } from "../io/files/encode.ts";
export {
  formatNamed,
  type WriteSettings,
  writeSettings,
} from "../io/formats/write-settings.ts";
export { extensionOf, isGzipPath } from "../io/source/file-names.ts";
export { save, sinkOf, watchUnfinished } from "../io/source/save.ts";
export { type Content, gzipped, type Sink } from "../io/source/sink.ts";
export { KEYWORDS, parseScript } from "../parser/index.ts";
export { UntypedValue } from "../parser/untyped-value.ts";
export { builtinFunctions } from "../runtime/expressions/registry.ts";
export { inBatches, sliceBatch } from "../runtime/vector/gather.ts";
export type { Batch } from "../runtime/vector/vector.ts";
export { resultColumns, type StreamedAnswer, textRows } from "./result.ts";
