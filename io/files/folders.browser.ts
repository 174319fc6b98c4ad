/** The browser's side of `folders.ts`. A page has no folders. */
import { unsupported } from "../../core/errors.ts";

export function writeParts(): never {
  throw unsupported("saveAsTextFile, in a browser,");
}
