import { withUniqueNames } from "../encoder.ts";
import type { WritableFormat } from "../format.ts";
import type { ArrowSettings } from "./writer.ts";

export const ARROW_FORMAT: WritableFormat<"arrow" | "arrows", ArrowSettings> = {
  extensions: ["arrow", "arrows"],
  aliases: { feather: "arrow", ipc: "arrow" },
  hasMagic: (start) => start.startsWith("ARROW1\0") || start.startsWith("\xff\xff\xff\xff"),
  readOptions: [],
  reader: async () => (await import("./reader.ts")).arrowReader,
  writer: async (schema, settings) => (await import("./writer.ts")).arrowEncoder(withUniqueNames(schema), settings),
  writeSettings: (options, extension) => ({
    format: "arrow",
    gzip: options.wantsGzip(),
    stream: extension === "arrows",
  }),
};
