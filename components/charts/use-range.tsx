import type { ReactNode } from 'react';
import { Segmented } from '@/components/ui/form/segmented-control';
import { useSearchParam } from '@/components/ui/hooks/use-search-param';

/** The time range in the URL, and the control that changes it. */
export function useRange<Range extends string>(
  labels: Record<Range, string>,
  usual: NoInfer<Range>,
): [Range, ReactNode] {
  const [chosen, choose] = useSearchParam('range');
  const range = Object.hasOwn(labels, chosen) ? (chosen as Range) : usual;
  return [
    range,
    <Segmented key="range" label="Time range" options={labels} value={range} onChange={choose} />,
  ];
}
