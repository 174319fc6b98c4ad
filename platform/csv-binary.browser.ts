/** The browser runs no WebAssembly, so its build need not carry any. */
export const CSV_BINARY: string = "";
