import type { ReactNode } from 'react';

export function Swatch({ color }: { color: string }): ReactNode {
  return <span style={{ background: color }} className="inline-block size-2.5 shrink-0 rounded-[3px]" />;
}
