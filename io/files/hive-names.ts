/** How a partition's key and value are spelt in a folder's name. */

const HIVE_NULL = "__HIVE_DEFAULT_PARTITION__";

export const isNullFolderText = (text: string): boolean => text === HIVE_NULL || /^null$/i.test(text);

/** A percent sign that starts no escape of UTF-8 stands for itself. */
export const decodeFolderText = (text: string): string =>
  text.replace(/(%[\da-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });

const escaped = (character: string): string =>
  character > "\x7f"
    ? encodeURIComponent(character)
    : `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;

/** One name, whatever the text. DuckDB does not decode a key, so less of that is escaped. */
export function folderName(key: string, value: string | null): string {
  const name = key.replace(/^\.|[^\p{L}\p{N}_ .()-]/gu, escaped);
  if (value === null) return `${name}=${HIVE_NULL}`;
  // Windows drops a dot at the end of a name.
  const text = value.replace(/[^\w.~-]|\.$/gu, escaped);
  return `${name}=${isNullFolderText(text) ? text.replace(/^./, escaped) : text}`;
}
