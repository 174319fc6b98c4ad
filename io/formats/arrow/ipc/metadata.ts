/** The constants of Arrow's IPC format, and the slots of the tables in its Message.fbs and File.fbs. */

export const MAGIC = "ARROW1";
/** Comes before the length of a message's metadata, except in files of Arrow before 0.15. */
export const CONTINUATION = -1;

export const Version = { V4: 3, V5: 4 } as const;
export const Header = { Schema: 1, DictionaryBatch: 2, RecordBatch: 3 } as const;

export const MessageSlot = { version: 0, headerType: 1, header: 2, bodyLength: 3 } as const;
export const BatchSlot = { length: 0, nodes: 1, buffers: 2, compression: 3, variadicCounts: 4 } as const;
export const DictionarySlot = { id: 0, data: 1, isDelta: 2 } as const;
export const FooterSlot = { schema: 1, dictionaries: 2, recordBatches: 3 } as const;
