/** The browser's side of `folders.ts`. A page has no folders. */
import { unsupported } from "../../core/errors.ts";
import { fileNamed } from "../../platform/host.ts";

export const partFilesOf = async <Input>(file: Input) => [typeof file === "string" ? fileNamed(file) : file];

export function writeParts(): never {
  throw unsupported("saveAsTextFile, in a browser,");
}
