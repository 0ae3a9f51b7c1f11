import type { StatsRange } from '@/lib/contracts/sites/stats';

/** Each step is a multiple of the widest row that can fall in its range, so no row straddles two steps. */
const SHAPES: Record<StatsRange, { stepSeconds: number; steps: number }> = {
  '15m': { stepSeconds: 10, steps: 90 },
  '1h': { stepSeconds: 60, steps: 60 },
  '24h': { stepSeconds: 1800, steps: 48 },
  '7d': { stepSeconds: 3 * 3600, steps: 56 },
  '30d': { stepSeconds: 12 * 3600, steps: 60 },
};

/** Once a span has left one range, it is widened to the step of the next. Widest first, so that a row moves once. */
export const SPAN_TIERS = [
  { seconds: SHAPES['30d'].stepSeconds, after: '171 hours' },
  { seconds: SHAPES['7d'].stepSeconds, after: '25 hours' },
  { seconds: SHAPES['24h'].stepSeconds, after: '65 minutes' },
  { seconds: SHAPES['1h'].stepSeconds, after: '17 minutes' },
];

export const SPAN_RETENTION = '31 days';

/** A range as it stands now. Its last step is the one in progress. */
export interface Period {
  from: Date;
  to: Date;
  stepSeconds: number;
  steps: number;
}

export function periodOf(range: StatsRange, now = Date.now()): Period {
  const { stepSeconds, steps } = SHAPES[range];
  const stepMs = stepSeconds * 1000;
  const end = now - (now % stepMs) + stepMs;
  return { from: new Date(end - steps * stepMs), to: new Date(end), stepSeconds, steps };
}

/** The index of a time's step, in a statement whose $2, $3 and $4 are `periodValues`. */
export function stepOf(column: string): string {
  return `floor(date_part('epoch', ${column} - $2::timestamptz) / $4::int)::int`;
}

export const IN_PERIOD = 'starts_at >= $2::timestamptz AND starts_at < $3::timestamptz';

export function periodValues({ from, to, stepSeconds }: Period): [string, string, number] {
  return [from.toISOString(), to.toISOString(), stepSeconds];
}
