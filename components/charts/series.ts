export interface Series<Key extends string> {
  key: Key;
  label: string;
  /** A CSS colour, such as `var(--color-hit)`. */
  color: string;
}

export interface TimeChartProps<Key extends string> {
  /** Names the chart, and the table that replaces it for a screen reader. */
  label: string;
  /** Stacked from the bottom up. */
  series: Series<Key>[];
  /** Evenly spaced, oldest first. `at` is an ISO time, and null means that nothing was measured. */
  points: ({ at: string } & Record<Key, number | null>)[];
  /** Bars suit counts per step, areas a level such as a queue's depth, and lines, which are not stacked, a measure. */
  shape?: 'bars' | 'areas' | 'lines';
  /** Formats a value with its unit. Without it, values are counts. */
  format?(value: number): string;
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
