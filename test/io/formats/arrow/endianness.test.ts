import { expect, test } from "vitest";
import { openRegistered } from "../../../../engine/files.ts";
import { joinMessages, schemaMessage } from "../../../../io/formats/arrow/ipc/encode.ts";
import { encodeSchema, INT32_TYPE } from "../../../../io/formats/arrow/ipc/schema.ts";
import { ALONE } from "../../files/tables.ts";

test("a big-endian stream is refused", async () => {
  const [, ...rest] = encodeSchema([{ name: "n", type: INT32_TYPE }]);
  const stream = joinMessages([schemaMessage([1, ...rest])]);
  await expect(openRegistered(stream, {}, ALONE)).rejects.toThrow("Big-endian");
});
