/** The browser's side of `save.ts`. */
import { unsupported } from "../../core/errors.ts";

export function save(): never {
  throw unsupported("COPY to a file, in a browser,");
}
