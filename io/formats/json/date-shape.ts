import { DATE, INSTANT, type SqlType, TIMESTAMP } from "../../../core/types.ts";
import { parseFormat } from "../../../runtime/functions/scalar/time/strftime.ts";
import { timestampReader } from "../../../runtime/functions/scalar/time/strptime.ts";
import { DateReader, EITHER_ORDER } from "../../text/date-reader.ts";
import { type DateFormats, dateOrdersOf, typeOfFormat } from "../../text/dates.ts";
import type { JsonScanner } from "./scanner.ts";

/** How to read a column's dates: by the user's format, or by their spelling with day and month in this order. */
export type DateStyle = { readonly format: string } | { readonly order: number };

interface Format {
  readonly format: string;
  readonly type: SqlType;
  readonly parse: (text: string) => unknown;
}

/** A `DateShape` as plain data. It has no `formats` if it has seen no string. */
export interface DateSummary {
  readonly orders: number;
  readonly orderMatters: boolean;
  readonly hasTime: boolean;
  readonly hasOffset: boolean;
  readonly formats: readonly string[] | undefined;
}

const reader = new DateReader();

/** The ways in which all of a place's strings so far can be read as dates. */
export class DateShape {
  isPossible = true;
  private orders: number;
  private orderMatters = false;
  private hasTime = false;
  private hasOffset = false;
  private formats: Format[] | undefined;
  private readonly asked: DateFormats;

  constructor(asked: DateFormats) {
    this.asked = asked;
    this.orders = dateOrdersOf(asked);
  }

  /** Takes in the string that the scanner read last. */
  note(scanner: JsonScanner): void {
    this.formats ??= this.askedFormats();
    if (this.formats.length > 0)
      this.formats = this.formats.filter(({ parse }) => parse(scanner.string()) !== undefined);
    this.orders &= reader.read(scanner.text, scanner.textStart, scanner.textEnd);
    // The century would be a guess.
    if (reader.hasShortYear) this.orders = 0;
    this.hasTime ||= reader.hasTime;
    this.hasOffset ||= reader.hasOffset;
    this.orderMatters ||= reader.orderMatters;
    this.isPossible = this.orders !== 0 || this.formats.length > 0;
  }

  /** Which ISO dates would change nothing: 0 for none, 1 for days, 2 also with a time, 3 also with a UTC offset. */
  get isoParts(): number {
    return this.formats?.length === 0 && this.orders !== 0 ? 1 + +this.hasTime + +this.hasOffset : 0;
  }

  get summary(): DateSummary {
    const { orders, orderMatters, hasTime, hasOffset } = this;
    return { orders, orderMatters, hasTime, hasOffset, formats: this.formats?.map(({ format }) => format) };
  }

  /** Takes in the strings that another has seen. */
  absorb({ orders, orderMatters, hasTime, hasOffset, formats }: DateSummary): void {
    if (!formats) return;
    this.formats = (this.formats ?? this.askedFormats()).filter(({ format }) => formats.includes(format));
    this.orders &= orders;
    this.orderMatters ||= orderMatters;
    this.hasTime ||= hasTime;
    this.hasOffset ||= hasOffset;
  }

  private askedFormats(): Format[] {
    return [this.asked.dateformat, this.asked.timestampformat].flatMap((format, i) =>
      format === undefined
        ? []
        : [{ format, type: i === 0 ? DATE : typeOfFormat(format), parse: timestampReader(parseFormat(format)) }],
    );
  }

  verdict(): { readonly style: DateStyle; readonly type: SqlType } | "ambiguous" | undefined {
    const [fitting] = this.formats ?? [];
    if (fitting) return { style: { format: fitting.format }, type: fitting.type };
    if (this.orders === 0) return undefined;
    if (this.orderMatters && this.orders === EITHER_ORDER) return "ambiguous";
    return { style: { order: this.orders }, type: this.hasOffset ? INSTANT : this.hasTime ? TIMESTAMP : DATE };
  }
}
