import type { Split } from "../core/source.ts";
import { readSplit } from "../io/files/read-split.ts";
import { spillDisk } from "../io/files/spill-disk.ts";
import { toBatch, toVector } from "../io/values/declared.ts";
import { examplesOf } from "../io/values/examples.ts";
import { toObjects, toRows } from "../io/values/to-js.ts";
import { deserialize, serialize } from "../platform/host.ts";
import type { Services } from "../runtime/executor/work.ts";
import { isRangeSplit, readRange } from "../runtime/operators/objects/range.ts";

async function* readTextSplit(split: Split) {
  yield* (await import("../io/files/lines.ts")).readText(split);
}

/** What io/ does for the runtime, on the calling thread and on every worker. */
export const services: Services = {
  readSplit(split, hints) {
    if (split.format === "lines" || split.format === "wholeText") return readTextSplit(split);
    return isRangeSplit(split) ? readRange(split) : readSplit(split, hints);
  },
  async *encode(batches, encoding) {
    yield* (await import("../io/files/parts.ts")).encodeParts(batches, encoding);
  },
  disk: spillDisk,
  values: {
    toObjects: (schema, batch, decimals) => toObjects(schema, [batch], decimals),
    toRows: (schema, batch, decimals) => toRows(schema, [batch], decimals),
    toVector,
    toBatch,
    examplesOf,
    serialize,
    deserialize,
  },
};
