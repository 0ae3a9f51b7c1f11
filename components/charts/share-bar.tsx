import type { ReactNode } from 'react';
import type { Series } from './series';

interface ShareBarProps<Key extends string> {
  series: Series<Key>[];
  values: Record<Key, number>;
}

/** How a whole divides. It is decoration: put the figures beside it. */
export function ShareBar<Key extends string>({ series, values }: ShareBarProps<Key>): ReactNode {
  return (
    <div aria-hidden className="flex h-1.5 gap-px overflow-hidden rounded-full bg-line">
      {series.map(
        ({ key, color }) =>
          values[key] > 0 && <div key={key} style={{ flexGrow: values[key], background: color }} />,
      )}
    </div>
  );
}
