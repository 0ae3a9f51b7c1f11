export interface Series<Key extends string> {
  key: Key;
  label: string;
  /** A CSS colour, such as `var(--color-hit)`. */
  color: string;
}

export interface TimeChartProps<Key extends string> {
  /** Names the chart, and the table that stands for it in a screen reader. */
  label: string;
  /** Stacked from the bottom up. */
  series: Series<Key>[];
  /** Evenly spaced, oldest first. `at` is an ISO time. */
  points: ({ at: string } & Record<Key, number>)[];
  /** Bars suit counts per step, and areas a level such as a queue's depth. */
  shape?: 'bars' | 'areas';
  height?: number;
}

/** A point's time in full, in the reader's zone. */
export function formatMoment(at: string): string {
  const date = new Date(at);
  return date.toLocaleString(undefined, {
    dateStyle: 'medium',
    timeStyle: date.getSeconds() ? 'medium' : 'short',
  });
}
