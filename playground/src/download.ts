import { tableToIPC } from "apache-arrow";
import type { Result } from "pairql";
import { byId, element } from "./dom.ts";
import { messageOf } from "./format.ts";

/** Long enough for any browser to have begun to save. */
const URL_LIFETIME_MS = 60_000;
/** Without it, Excel reads UTF-8 in the machine's code page. */
const BYTE_ORDER_MARK = "\uFEFF";

const FORMATS: Record<string, (result: Result) => Blob> = {
  // Text that a spreadsheet would run gets a ' in front.
  csv: (result) => new Blob([BYTE_ORDER_MARK, result.toCsv()], { type: "text/csv" }),
  arrow: (result) => new Blob([tableToIPC(result.toArrow(), "file") as Uint8Array<ArrayBuffer>]),
};

/** Makes the download buttons save this result, or with none turns them off. */
export function offerDownloads(result: Result | undefined, onError: (message: string) => void): void {
  for (const [extension, encode] of Object.entries(FORMATS)) {
    const button = byId<HTMLButtonElement>(`download-${extension}`);
    button.disabled = !result;
    button.onclick = () => {
      try {
        if (result) save(encode(result), `result.${extension}`);
      } catch (error) {
        onError(messageOf(error));
      }
    };
  }
}

function save(content: Blob, fileName: string): void {
  const href = URL.createObjectURL(content);
  element("a", { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), URL_LIFETIME_MS);
}
