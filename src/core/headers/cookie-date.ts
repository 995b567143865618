const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec']
const DELIMITERS = /[\t -/;-@[-`{-~]+/

/** The forgiving date syntax of RFC 6265, section 5.1.1. */
export function parseCookieDate(text: string): Date | undefined {
  let time: number[] | undefined
  let day: number | undefined
  let month: number | undefined
  let year: number | undefined
  for (const token of text.split(DELIMITERS)) {
    const clock = /^(\d\d?):(\d\d?):(\d\d?)(?!\d)/.exec(token)
    const digits = /^\d*/.exec(token)?.[0] ?? ''
    const monthIndex = MONTHS.indexOf(token.slice(0, 3).toLowerCase())
    if (clock && !time) time = clock.slice(1).map(Number)
    else if (day === undefined && digits.length >= 1 && digits.length <= 2) day = Number(digits)
    else if (month === undefined && monthIndex >= 0) month = monthIndex
    else if (year === undefined && digits.length >= 2 && digits.length <= 4) year = Number(digits)
  }
  if (!time || day === undefined || month === undefined || year === undefined) return undefined
  if (year < 100) year += year < 70 ? 2000 : 1900
  const [hour, minute, second] = time
  if (year < 1601 || hour > 23 || minute > 59 || second > 59) return undefined
  const date = new Date(Date.UTC(year, month, day, hour, minute, second))
  return date.getUTCDate() === day ? date : undefined
}
