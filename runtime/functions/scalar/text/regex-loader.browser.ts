import type * as InNode from "./regex-loader.ts";

/** Regular expressions are a sixth of the download, and few pages use them. */
export const loadRegexFamily: typeof InNode.loadRegexFamily = async () => (await import("./regex.ts")).REGEX_FAMILY;
