import { formatCount } from '@/lib/contracts/text/format';

export { formatBytes, formatCount, formatDuration, formatShare } from '@/lib/contracts/text/format';

const roundedCounts = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

/** In full below a million, so that it fits a tile. */
export function formatLargeCount(count: number): string {
  return count < 1e6 ? formatCount(count) : roundedCounts.format(count);
}

const TIME_UNITS = { d: 86_400_000, h: 3_600_000, min: 60_000, s: 1000, ms: 1 };

/** In one unit, from "0.22 ms" to "35.6 d". */
export function formatMilliseconds(ms: number): string {
  const [unit, size] = Object.entries(TIME_UNITS).find(([, length]) => ms >= length) ?? ['ms', 1];
  const amount = ms / size;
  return `${formatCount(Number(amount.toPrecision(amount < 10 || unit === 'ms' ? 2 : 3)))} ${unit}`;
}
