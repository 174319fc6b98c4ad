import { expect, test } from "vitest";
import { readCsv } from "../files/tables.ts";

/** Encodes by searching what the decoder makes of each byte, and of each pair. */
function encode(text: string, encoding: string): Uint8Array {
  const codes = new Map<string, number[]>();
  const decode = (bytes: number[]) => new TextDecoder(encoding).decode(Uint8Array.from(bytes), { stream: true });
  for (let lead = 0xfe; lead >= 0; lead--) codes.set(decode([lead]), [lead]);
  codes.set(decode([0xff]), [0xff]);
  for (let lead = 0x81; lead < 0xff && [...text].some((character) => !codes.has(character)); lead++) {
    const trails = Array.from({ length: 0xbf }, (_, i) => 0x40 + i);
    const characters = decode(trails.flatMap((trail) => [lead, trail, 10, 10])).split(/\n+/);
    for (const [i, character] of characters.entries())
      if (!codes.has(character)) codes.set(character, [lead, trails[i]]);
  }
  return Uint8Array.from([...text].flatMap((character) => codes.get(character) as number[]));
}

const fileOf = (words: string) => `name,n\n${words.replaceAll("|", ",1\n")},1\n`;
const wordsOf = ({ rows }: { rows: unknown[][] }) => rows.map(([word]) => word).join("|");

test.each([
  ["windows-1252", "Zürich"],
  ["windows-1252", "Müller|Größe|Äpfel"],
  ["windows-1252", "café|à côté|Noël|cœur|ÉTÉ"],
  ["windows-1252", "São Paulo|Conceição|Peña"],
  ["windows-1252", "Tromsø|Århus|Næstved"],
  ["windows-1252", "it’s “fine”|5 € each|£ fee|20 °C"],
  ["windows-1250", "Łódź|Wrocław|Gdańsk"],
  ["windows-1250", "Plzeň|České Budějovice|Přerov"],
  ["windows-1254", "İstanbul|Eskişehir|Muğla"],
  ["windows-1251", "Москва"],
  ["windows-1251", "Иванов Пётр|чай|ООО Ромашка"],
  ["koi8-r", "Москва|Санкт-Петербург|Новосибирск"],
  ["windows-1253", "Αθήνα|Θεσσαλονίκη|Πάτρα"],
  ["windows-1255", "ירושלים|תל אביב|חיפה"],
  ["windows-1256", "القاهرة|الرياض|بيروت"],
  ["windows-874", "กรุงเทพมหานคร|เชียงใหม่"],
  ["macintosh", "Zürich|Málaga|Besançon"],
  ["gbk", "北京|上海"],
  ["gbk", "北京|广东|成都|南京|咖啡"],
  ["euc-kr", "삼성전자|커피|홍길동"],
  ["gbk", "张伟|王芳|苹果手机"],
  ["shift_jis", "東京|大阪"],
  ["shift_jis", "りんご|コーヒー|表計算"],
  ["shift_jis", "ﾔﾏﾀﾞ ﾀﾛｳ|振込"],
  ["euc-jp", "りんご|コーヒー|東京"],
  ["euc-kr", "서울|부산|김민준"],
  ["big5", "臺北市|高雄|陳怡君"],
])("%s is recognised from %s", async (encoding, words) => {
  const bytes = encode(fileOf(words), encoding);
  const table = await readCsv(bytes);
  expect(wordsOf(table)).toBe(words);
  expect(table.warnings).toEqual([expect.stringMatching(/is not UTF-8 \(line 2\).*set encoding/)]);
  expect(await readCsv(bytes, { encoding })).toMatchObject({ rows: table.rows, warnings: [] });
});

const WORDS = "Zürich|東京😀";
const utf16 = (text: string) => Buffer.from(text, "utf16le");
const utf32 = (text: string) => new Uint8Array(Uint32Array.from(text, (c) => c.codePointAt(0) as number).buffer);

test.each([
  ["UTF-8 with a mark", Buffer.from(`\ufeff${fileOf(WORDS)}`)],
  ["UTF-16LE", utf16(`\ufeff${fileOf(WORDS)}`)],
  ["UTF-16BE", utf16(`\ufeff${fileOf(WORDS)}`).swap16()],
  ["UTF-16LE without a mark", utf16(fileOf(WORDS))],
  ["UTF-32", utf32(`\ufeff${fileOf(WORDS)}`)],
])("%s needs no guess", async (_, bytes) => {
  const table = await readCsv(bytes);
  expect([table.columns, wordsOf(table), table.warnings]).toEqual(["name VARCHAR, n BIGINT", WORDS, []]);
});

test("a late legacy byte is found", async () => {
  const { rows, warnings } = await readCsv(Buffer.from(fileOf(`${"Oslo|".repeat(50_000)}Köln`), "latin1"));
  expect(rows.at(-1)).toEqual(["Köln", "1"]);
  expect(warnings[0]).toContain("line 50002");
});

test("a stray byte leaves the UTF-8 around it as it is", async () => {
  const table = await readCsv(Buffer.concat([Buffer.from(fileOf(WORDS)), Buffer.from("Köln,1", "latin1")]));
  expect(wordsOf(table)).toBe(`${WORDS}|Köln`);
  expect(table.warnings[0]).toContain("stray bytes");
});

test("an encoding that is named is held to", async () => {
  await expect(readCsv(Buffer.from(fileOf("Köln"), "latin1"), { encoding: "utf-8" })).rejects.toThrow("line 2");
});

test("binary data is refused", async () => {
  await expect(readCsv(Uint8Array.from({ length: 999 }, (_, i) => i * 37))).rejects.toThrow("binary data");
});
