/** A day, or a day and a time, in ISO's form. `Date` alone would guess at 01/02/2030, and take 30 February for March. */
export function readIsoTime(text: string): Date | undefined {
  const [, day] = /^(\d{4}-\d\d-\d\d)(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:?\d\d)?)?$/.exec(text) ?? [];
  const date = new Date(text);
  return day !== undefined && new Date(day).toJSON()?.startsWith(day) && date.toJSON() ? date : undefined;
}
