import type { StatsRange } from '@/lib/contracts/sites/stats';

export const STATS_RANGES: Record<StatsRange, string> = {
  '15m': '15 min',
  '1h': '1 hour',
  '24h': '24 hours',
  '7d': '7 days',
  '30d': '30 days',
};
