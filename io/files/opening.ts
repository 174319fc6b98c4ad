/** What it takes to open files, which loads with the first of them. */
export { checkOptions } from "../formats/read-options.ts";
export { namesFolder } from "../source/data-set.ts";
export { baseFolders } from "../source/disk.ts";
export { openSources } from "../source/sources.ts";
export { openFiles } from "./open.ts";
