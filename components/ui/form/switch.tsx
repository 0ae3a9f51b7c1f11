'use client';

import type { ComponentProps, ReactNode } from 'react';
import { useHydrated } from '@/components/ui/hooks/use-hydrated';
import { useFieldAttributes } from './field';

interface SwitchProps extends Omit<ComponentProps<'button'>, 'onChange'> {
  checked: boolean;
  onChange(checked: boolean): void;
}

export function Switch({ checked, onChange, ...rest }: SwitchProps): ReactNode {
  return (
    <button
      type="button"
      role="switch"
      aria-checked={checked}
      disabled={!useHydrated()}
      onClick={() => onChange(!checked)}
      {...useFieldAttributes()}
      {...rest}
      className="group h-6 w-10 shrink-0 rounded-full bg-pass p-0.5 transition-colors aria-checked:bg-hit"
    >
      <span className="block size-5 rounded-full bg-[#fff] shadow-sm transition-transform group-aria-checked:translate-x-4" />
    </button>
  );
}
