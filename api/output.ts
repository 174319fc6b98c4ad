/** What the command line needs to write results. None of it is public. */
export { encoded } from "../io/files/encode.ts";
export { formatNamed, type WriteSettings, writeSettings } from "../io/formats/write-settings.ts";
export { extensionOf, isGzipPath } from "../io/source/file-names.ts";
export { save, sinkOf, watchUnfinished } from "../io/source/save.ts";
export { type Content, gzipped, type Sink } from "../io/source/sink.ts";
export { KEYWORDS, parseScript } from "../parser/index.ts";
export { UntypedValue } from "../parser/untyped-value.ts";
export { inBatches, sliceBatch } from "../runtime/vector/gather.ts";
export type { Batch } from "../runtime/vector/vector.ts";
export type { StreamedAnswer } from "./context.ts";
export { resultColumns, textRows } from "./result.ts";
