import { partPerBatch, withUniqueNames } from "../encoder.ts";
import type { WritableFormat } from "../format.ts";
import type { JsonSettings } from "./writer.ts";

export const JSON_FORMAT: WritableFormat<"json" | "jsonl", JsonSettings> = {
  extensions: ["json", "jsonl"],
  aliases: { ndjson: "jsonl" },
  // A header such as `[id],[name]` starts with a bracket too.
  hasMagic: (start) => /^\s*(\{\s*["}]|\[\s*([[\]{"\d-]|null|true|false|$))/.test(start),
  readOptions: ["encoding", "orient", "columns", "types", "all_varchar", "dateformat", "timestampformat"],
  reader: async () => (await import("./reader.ts")).jsonReader,
  writer: async (schema, settings) => new (await import("./writer.ts")).JsonEncoder(withUniqueNames(schema), settings),
  partWriter: (settings) =>
    settings.array ? undefined : async (schema) => partPerBatch(await JSON_FORMAT.writer(schema, settings)),
  writeSettings: (options, extension) => ({
    format: "json",
    gzip: options.wantsGzip(),
    array: extension === "json" && (options.flag("array") ?? false),
    strict: false,
  }),
};
