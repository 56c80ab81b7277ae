const DATE_TIME =
  /^(\d{4})[-/](\d\d?)[-/](\d\d?)[T ]+(\d\d?):(\d\d)(?::(\d\d?(?:[.,]\d*)?))?\s*(?:Z|UTC|GMT|([-+])(\d\d?):?(\d\d)?)?$/i;
const TIME_OF_DAY = /^(\d{1,4}):([0-5]\d):([0-5]\d(?:[.,]\d*)?)$/;

export const DAY = 86_400;

/** Seconds since 1970 at the start of a day in UTC, or NaN if there is no such day. */
export function midnightOf(year: number, month: number, day: number): number {
  const date = new Date(Date.UTC(year, month - 1, day));
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() / 1000 : Number.NaN;
}

/** Seconds since 1970 of an ISO 8601 date and time, or NaN. With no zone it is UTC, on every machine. */
export function instantOf(text: string): number {
  const [, year, month, day, hour, minute, second = "0", sign, zoneHour = 0, zoneMinute = 0] =
    DATE_TIME.exec(text) ?? [];
  const seconds = Number(second.replace(",", "."));
  if (Number(hour) > 24 || Number(minute) > 59 || seconds >= 61) return Number.NaN;
  const zone = (sign === "-" ? -1 : 1) * (Number(zoneHour) * 3600 + Number(zoneMinute) * 60);
  const midnight = midnightOf(Number(year), Number(month), Number(day));
  return midnight + Number(hour) * 3600 + Number(minute) * 60 + seconds - zone;
}

/** The seconds in H:MM:SS, or NaN. */
export function elapsedOf(text: string): number {
  const [, hour, minute, second = ""] = TIME_OF_DAY.exec(text) ?? [];
  return Number(hour) * 3600 + Number(minute) * 60 + Number(second.replace(",", "."));
}
