/**
 * Guesses a legacy encoding by decoding the sample in each, and taking the least surprising text. Costs are rough
 * bits. Detectors built for prose need whole sentences, and a table often has no more than a few names.
 */

import { isUtf8 } from "../../platform/host.ts";
import { CR, LF } from "./characters.ts";
import { MIXED } from "./decoders.ts";

interface Language {
  readonly encoding: string;
  /** What it costs to assume this encoding at all. */
  readonly prior: number;
  /** Whether its letters stand among ASCII ones. */
  readonly isLatin?: boolean;
  /** Its everyday letters, in lower case, and the cost of each. */
  readonly common: ReadonlySet<string>;
  readonly commonCost: number;
  readonly otherCost: number;
}

const decode = (encoding: string, bytes: Uint8Array): string =>
  new TextDecoder(encoding).decode(bytes, { stream: true });

function latin(encoding: string, prior: number, letters: string): Language {
  return { encoding, prior, isLatin: true, common: new Set(letters), commonCost: 4, otherCost: 9 };
}

function alphabet(encoding: string, prior: number, letters: string): Language {
  return { encoding, prior, common: new Set(letters), commonCost: 4.2, otherCost: 7.5 };
}

/** These standards put their everyday characters in rows of their own, which the ranges of first bytes name. */
function ideographs(encoding: string, prior: number, firstTrail: number, ...rows: [number, number][]): Language {
  const bytes: number[] = [];
  for (const [first, last] of rows)
    for (let lead = first; lead <= last; lead++)
      for (let trail = firstTrail; trail < 0xff; trail++) bytes.push(lead, trail, LF);
  const common = new Set(decode(encoding, Uint8Array.from(bytes)).match(/(?![\uff61-\uff9f])[^\0-\u2fff\ufffd]/g));
  return { encoding, prior, common, commonCost: Math.log2(common.size) - 1, otherCost: 18 };
}

const WESTERN = "àáâãäåæçèéêíîñóôõöøúüß";
const RUSSIAN = "оеаинтсрвлкмдпуябг";
/** Korean's rows lie within those of Chinese, so only its frequent syllables tell the two apart. */
const KOREAN = [
  "가각간감강개거건검게격결경계고공과관광교구국군권귀그금기길김나날남내녀년노는니다단담당대더데도동되된두드들등",
  "라래량러레력로록료류르를름리림마만말매면명모목무문물미민바박반발방배버번법변별보복본부북분불비사산삼상새생서",
  "석선설성세소속송수숙순스습시식신실심아안액야약양어업없에여역연영예오와요용우운울원월위유윤은을음의이인일임입",
  "있자작장재저적전점정제조종주준중지직진차창채천철청체초최추출충치카커코크타태터통트특파판팀평포표품프피하학한",
  "할함합항해했행현형호홍화확환황회효후희히",
].join("");

const languages = (): Language[] => [
  latin("windows-1252", 0, WESTERN),
  latin("windows-1250", 6, "ąćęłńóśźż"),
  latin("windows-1250", 6, "áčćďđéěíľňóřšťúůýž"),
  latin("windows-1250", 6, "áéíóöőúüű"),
  latin("windows-1250", 6, "ăâîşţ"),
  latin("windows-1254", 6, "çğıİöşü"),
  latin("windows-1257", 9, "āąčēėęģīįķļņšūųž"),
  latin("macintosh", 7, WESTERN),
  alphabet("windows-1251", 3, RUSSIAN),
  alphabet("koi8-r", 9, RUSSIAN),
  alphabet("ibm866", 9, RUSSIAN),
  alphabet("windows-1253", 7, "αοιετσνηυρπκμλςάέίόή"),
  alphabet("windows-1255", 9, "יוהלמארבתשנםעד"),
  alphabet("windows-1256", 8, "اليمونرتبةعدسهح"),
  alphabet("windows-874", 10, "านรอกเงมยลวดทสตัี่้"),
  ideographs("gb18030", 3, 0xa1, [0xa1, 0xa1], [0xa3, 0xa3], [0xb0, 0xd7]),
  ideographs("shift_jis", 3, 0x40, [0x81, 0x83], [0x88, 0x97]),
  { encoding: "euc-kr", prior: 5, common: new Set(KOREAN), commonCost: 7.5, otherCost: 14 },
  ideographs("big5", 5, 0x40, [0xa1, 0xa1], [0xa4, 0xc5]),
  ideographs("euc-jp", 9, 0xa1, [0xa1, 0xa1], [0xa4, 0xa5], [0xb0, 0xce]),
];

const SAMPLE_BYTES = 16_384;

/** The name of the likeliest encoding for text that is not UTF-8. */
export function guessEncoding(bytes: Uint8Array): string {
  const lines = foreignLines(bytes);
  // A line in a legacy encoding is seldom valid UTF-8 by chance.
  if (2 * lines.filter((line) => isUtf8(line)).length >= lines.length) return MIXED;
  const sample = Uint8Array.from(lines.flatMap((line) => [...line.subarray(0, SAMPLE_BYTES), LF]));
  const costs = languages().map((language) => ({
    encoding: language.encoding,
    cost: language.prior + surprise(decode(language.encoding, sample), language),
  }));
  return costs.sort((a, b) => a.cost - b.cost)[0].encoding;
}

/** Some of the lines that are not plain ASCII. */
function foreignLines(bytes: Uint8Array): Uint8Array[] {
  const lines: Uint8Array[] = [];
  let [start, foreign, total] = [0, 0, 0];
  for (let i = 0; i <= bytes.length && total < SAMPLE_BYTES; i++) {
    if (bytes[i] >= 0x80) foreign++;
    if (i < bytes.length && bytes[i] !== LF && bytes[i] !== CR) continue;
    if (foreign > 0) lines.push(bytes.subarray(start, i));
    total += foreign > 0 ? i - start : 0;
    [start, foreign] = [i + 1, 0];
  }
  return lines;
}

const LETTER = /[\p{L}\p{M}]/u;
const SIGN = /[€£¥°§©®™µ²³½±×«»“”„‘…•¿¡№ºª℃㎡]/;
const JOINER = /[’´–—·\u00a0]/;
const KANA = /[\u3041-\u30ff]/;
const NARROW_KANA = /[\uff66-\uff9f]/;

function surprise(text: string, language: Language): number {
  let cost = 0;
  for (let i = 0; i < text.length; i++)
    if (text[i] > "\x7f") cost += characterCost(text[i - 1] ?? "", text[i], text[i + 1] ?? "", language);
  return cost;
}

function characterCost(before: string, character: string, after: string, language: Language): number {
  const isCommon = language.common.has(character) || language.common.has(character.toLowerCase());
  if (JOINER.test(character)) return 7;
  if (SIGN.test(character)) return LETTER.test(before) && LETTER.test(after) ? 16 : 7;
  if (!isCommon && !LETTER.test(character)) return character === "\ufffd" ? 40 : 20;
  let cost = isCommon ? language.commonCost : language.otherCost;
  if (KANA.test(character) && isCommon) cost = 7;
  if (NARROW_KANA.test(character) && language.encoding === "shift_jis") cost = 6.2;
  if (/\p{Lu}/u.test(character)) cost += /\p{Ll}/u.test(before) ? 9 : 1;
  else if (/\p{Lu}/u.test(after) && /\p{Ll}/u.test(character)) cost += 6;
  const touchesAscii = /[a-z]/i.test(before + after);
  if (language.isLatin) return touchesAscii ? cost : cost + 4;
  return touchesAscii ? cost + 8 : cost;
}
