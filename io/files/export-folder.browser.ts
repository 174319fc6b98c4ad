/** The browser's side of `export-folder.ts`. */
import { unsupported } from "../../core/errors.ts";

function refuse(): never {
  throw unsupported("EXPORT or IMPORT DATABASE, in a browser (keep what toParquet gives),");
}

export { refuse as readExport, refuse as writeExport };
