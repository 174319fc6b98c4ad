/** The functions of text that load on first use. */
import { overloads } from "../../../../core/functions.ts";
import { BIGINT, BLOB, VARCHAR } from "../../../../core/types.ts";
import type { TextVector } from "../../../vector/vector.ts";
import type { FunctionFamily } from "../../family.ts";
import type { ScalarFunction } from "../definition.ts";
import { type Digest, digestRows, MD5, SHA256 } from "./digests.ts";
import { FORMAT_FUNCTIONS } from "./format.ts";
import { editDistances } from "./levenshtein.ts";

const digesting = (name: string, digest: Digest): ScalarFunction => ({
  names: [name],
  slow: true,
  signature: overloads([[VARCHAR], VARCHAR], [[BLOB], VARCHAR]),
  compile: () => (args) => digestRows(digest, args[0] as TextVector),
});

export const TEXT_FAMILY: FunctionFamily = {
  scalars: [
    ...FORMAT_FUNCTIONS,
    digesting("md5", MD5),
    digesting("sha256", SHA256),
    {
      names: ["levenshtein", "editdist3"],
      slow: true,
      signature: overloads([[VARCHAR, VARCHAR], BIGINT]),
      compile: () => editDistances,
    },
  ],
};
