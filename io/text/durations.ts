/** Lengths of time are read as text, whose order is not theirs. */

const DURATION = /^-?(\d+ days? )?(\d+):[0-5]\d(:[0-5]\d(\.\d+)?)?$/;

export const looksLikeDuration = (text: string): boolean => DURATION.test(text);

/**
 * A warning that continues a column's name, if all the values are durations. None for what may be
 * times of day, such as 09:30 and 14:00, which sort well as text.
 */
export function durationWarning(values: Iterable<string>): string | undefined {
  let example: string | undefined;
  let width: number | undefined;
  for (const value of values) {
    const [, days, hours] = DURATION.exec(value) ?? [];
    if (hours === undefined) return undefined;
    width ??= hours.length;
    if (days || value[0] === "-" || Number(hours) > 24 || hours.length !== width) example ??= value;
  }
  if (example === undefined) return undefined;
  const units = /:.*:/.test(example) ? "" : ", which takes them for hours and minutes";
  return `holds durations like ${example}, read as text, which sorts 9:00 after 10:00. Set types to INTERVAL${units}`;
}
