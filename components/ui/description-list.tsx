import type { ReactNode } from 'react';

/** Labelled values, one a row. */
export function DescriptionList({ children }: { children: ReactNode }): ReactNode {
  return <dl className="grid grid-cols-[7.5rem_minmax(0,1fr)] gap-x-4 gap-y-2.5">{children}</dl>;
}

export function DescriptionItem({ label, children }: { label: string; children: ReactNode }): ReactNode {
  return (
    <>
      <dt className="text-muted">{label}</dt>
      <dd className="wrap-anywhere">{children}</dd>
    </>
  );
}
