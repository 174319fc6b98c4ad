/** The browser's side of `part-files.ts`. A page has no folders. */
import { fileNamed } from "../../platform/host.ts";

export const partFilesOf = async <Input>(file: Input) => [typeof file === "string" ? fileNamed(file) : file];
