import { unsupported } from "../../core/errors.ts";
import type { FormatReader } from "../files/reader.ts";

export const reader: FormatReader = {
  options: [],
  open: () => Promise.reject(unsupported("Reading a ZIP or Excel file")),
};
