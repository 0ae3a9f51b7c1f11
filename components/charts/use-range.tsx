import { parseAsStringLiteral, useQueryState } from 'nuqs';
import type { ReactNode } from 'react';
import { SegmentedControl } from '@/components/ui/form/segmented-control';

/** The time range in the URL, and the control that changes it. */
export function useRange<Range extends string>(
  labels: Record<Range, string>,
  defaultRange: NoInfer<Range>,
): [Range, ReactNode] {
  const parser = parseAsStringLiteral(Object.keys(labels) as Range[]).withDefault(defaultRange);
  const [range, setRange] = useQueryState('range', parser);
  return [
    range,
    <SegmentedControl key="range" label="Time range" options={labels} value={range} onChange={setRange} />,
  ];
}
