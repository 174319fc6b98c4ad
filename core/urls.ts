/** Tells URLs from paths, and keeps their secrets out of messages. */

/** One letter is a Windows drive. Hadoop's tools also write their URLs with a single slash. */
const SCHEME = /^(?:[a-z][a-z\d+.-]+:\/\/|(?:file|https?|hdfs|viewfs|dbfs|s3[an]?|gs|abfss?|wasbs?):\/)/i;

export const isUrl = (path: string): boolean => SCHEME.test(path);

export const isFileUrl = (path: string): boolean => /^file:\//i.test(path);

/** In quotes a URL runs to the closing one, and elsewhere to a space. */
const URL_IN_TEXT = /'[\w+.-]{1,32}:\/\/[^'\n]*(?:''[^'\n]*)*|"[\w+.-]{1,32}:\/\/[^"\n]*|(?<=\w):\/\/[^\s"]*/g;

/** Its start, credentials, host and path, and the rest. A password may hold a "/", "?" or "#" that is not escaped. */
const PARTS = /^(.*?:\/\/)(?:([^/?#]*|[^/?#:[]*:(?!\d+[/?#])[^@]*(?:@[^/?#]*)?)@)?([^?#]*[?#]?)(.*)$/s;

/** The text with the credentials, query and fragment of each URL in it masked. */
export function redactUrls(text: string, mask = (_secret: string): string => "***"): string {
  if (!text.includes("://")) return text;
  return text.replace(URL_IN_TEXT, (url) => {
    const [, start, credentials, place, query] = PARTS.exec(url) as RegExpExecArray;
    return `${start}${credentials === undefined ? "" : `${mask(credentials)}@`}${place}${query && mask(query)}`;
  });
}

/** The error itself, or a bare copy if it or one of its causes would show a URL's secrets when it is logged. */
export function redactCause(cause: unknown): unknown {
  const seen = new Set<unknown>();
  const leaks = (value: unknown): boolean => {
    if (typeof value === "string") return redactUrls(value) !== value;
    if (!(value instanceof Error) || seen.has(value)) return false;
    seen.add(value);
    return [value.message, value.cause, ...Object.values(value)].some(leaks);
  };
  if (!leaks(cause)) return cause;
  if (!(cause instanceof Error)) return redactUrls(cause as string);
  return Object.assign(new Error(redactUrls(cause.message)), "code" in cause ? { code: cause.code } : {});
}
