/** A path's extension in lower case, looking past ".gz" and ".zst". */
export const extensionOf = (path: string): string => /\.(\w+?)(\.gz|\.zstd?)?$/i.exec(path)?.[1].toLowerCase() ?? "";

export const isGzipPath = (path: string): boolean => /\.gz$/i.test(path);
