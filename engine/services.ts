import { isLineSplit, readLines } from "../io/files/lines.ts";
import { readSplit } from "../io/files/read-split.ts";
import { spillDisk } from "../io/files/spill-disk.ts";
import { toBatch, toVector } from "../io/values/declared.ts";
import { examplesOf } from "../io/values/examples.ts";
import { toObjects, toRows } from "../io/values/to-js.ts";
import { deserialize, serialize } from "../platform/host.ts";
import type { Services } from "../runtime/executor/work.ts";

/** What io/ does for the runtime, on the calling thread and on every worker. */
export const services: Services = {
  readSplit: (split, hints) => (isLineSplit(split) ? readLines(split) : readSplit(split, hints)),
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
