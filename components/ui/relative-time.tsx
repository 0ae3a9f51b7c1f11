'use client';

import type { ReactNode } from 'react';
import { formatDuration } from './format';
import { useNow } from './hooks/use-now';

/** "3 min ago" or "in 2 h", with the full time on hover. */
export function RelativeTime({ at }: { at: string }): ReactNode {
  const now = useNow();
  if (now === undefined) return null;
  const date = new Date(at);
  const seconds = (date.getTime() - now) / 1000;
  const span = formatDuration(Math.abs(seconds)).split(' ', 2).join(' ');
  const label = seconds > 0 ? `in ${span}` : `${span} ago`;
  return (
    <time dateTime={at} title={date.toLocaleString()} className="whitespace-nowrap">
      {Math.abs(seconds) < 2 ? 'just now' : label}
    </time>
  );
}
