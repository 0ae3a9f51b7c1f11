'use client';

import type { ReactNode } from 'react';
import { useHydrated } from '@/components/ui/hooks/use-hydrated';

interface SegmentedControlProps<Value extends string> {
  label: string;
  /** Each value with its label. */
  options: Record<Value, string>;
  value: Value;
  onChange(value: Value): void;
}

export function SegmentedControl<Value extends string>({
  label,
  options,
  value,
  onChange,
}: SegmentedControlProps<Value>): ReactNode {
  const hydrated = useHydrated();
  return (
    <div
      role="group"
      aria-label={label}
      className="inline-flex max-w-full flex-wrap rounded-lg border bg-subtle p-0.5"
    >
      {(Object.keys(options) as Value[]).map((option) => (
        <button
          key={option}
          type="button"
          disabled={!hydrated}
          aria-pressed={option === value}
          onClick={() => onChange(option)}
          className="h-7 rounded-md px-2 sm:px-2.5 text-[13px] font-medium whitespace-nowrap text-muted hover:text-ink aria-pressed:bg-raised aria-pressed:text-ink aria-pressed:shadow-xs"
        >
          {options[option]}
        </button>
      ))}
    </div>
  );
}
