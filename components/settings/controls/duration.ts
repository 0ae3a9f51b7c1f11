export const UNITS = { seconds: 1, minutes: 60, hours: 3600, days: 86_400 };
export type Unit = keyof typeof UNITS;

/** A duration as the form holds it. */
export interface Duration {
  amount: string;
  unit: Unit;
}

/** In the largest unit that divides it. */
export function toDuration(seconds: number | undefined): Duration {
  if (seconds === undefined) return { amount: '', unit: 'hours' };
  const unit =
    (Object.keys(UNITS) as Unit[]).findLast((name) => seconds > 0 && seconds % UNITS[name] === 0) ??
    'seconds';
  return { amount: String(seconds / UNITS[unit]), unit };
}

/** Reads "1.5", "1,5", "10,240" and "10 240". Other text comes back as it is, for the API to refuse. */
export function readNumber(typed: string): number | string {
  const text = typed.normalize('NFKC').trim();
  const plain = /^[1-9]\d{0,2}(?:[, ]\d{3})+$/.test(text)
    ? text.replace(/[, ]/g, '')
    : text.replace(',', '.');
  return /^(?:\d{1,15}(?:\.\d*)?|\.\d+)$/.test(plain) ? Number(plain) : typed;
}

export function toSeconds({ amount, unit }: Duration): number | string {
  const number = readNumber(amount);
  if (typeof number === 'string') return number;
  // Rounding must not reach 0, which for a lifespan means for ever.
  return Math.round(number * UNITS[unit]) || number * UNITS[unit];
}

export function describeDuration(seconds: number): string {
  const { amount, unit } = toDuration(seconds);
  return `${amount} ${amount === '1' ? unit.slice(0, -1) : unit}`;
}
