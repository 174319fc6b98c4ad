import type * as Node from "./json-search.ts";

export const searchJson: typeof Node.searchJson = () => undefined;
