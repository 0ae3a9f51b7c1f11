'use client';

import clsx from 'clsx';
import { LoaderCircle } from 'lucide-react';
import Link from 'next/link';
import type { ComponentProps, ReactNode } from 'react';
import { useHydrated } from './hooks/use-hydrated';

const VARIANTS = {
  primary: 'border-transparent bg-ink text-surface shadow-xs hover:bg-ink/85',
  secondary: 'border-edge bg-surface shadow-xs hover:bg-subtle',
  ghost: 'border-transparent text-muted hover:bg-subtle hover:text-ink',
  danger: 'border-transparent bg-bad text-surface shadow-xs hover:bg-bad/85',
};

const SIZES = { normal: 'h-9 px-3.5', small: 'h-7 px-2.5 text-[13px]', icon: 'size-9' };

interface ButtonStyle {
  variant?: keyof typeof VARIANTS;
  size?: keyof typeof SIZES;
  className?: string;
}

function classes({ variant = 'secondary', size = 'normal', className }: ButtonStyle): string {
  return clsx(
    'inline-flex shrink-0 items-center justify-center gap-1.5 rounded-lg border font-medium whitespace-nowrap [&>svg]:size-4',
    VARIANTS[variant],
    SIZES[size],
    className,
  );
}

/** A `busy` button keeps the focus but ignores presses. Before hydration a press would be lost, so it is disabled. */
export function Button({
  variant,
  size,
  className,
  busy,
  disabled,
  onClick,
  children,
  ...rest
}: ButtonStyle & ComponentProps<'button'> & { busy?: boolean }): ReactNode {
  const hydrated = useHydrated();
  return (
    <button
      type="button"
      {...rest}
      disabled={disabled || !hydrated}
      aria-disabled={busy || undefined}
      onClick={busy ? (event) => event.preventDefault() : onClick}
      className={clsx(
        classes({ variant, size, className }),
        disabled && 'opacity-50',
        busy && '[&>svg:not(:first-child)]:hidden',
      )}
    >
      {busy && <LoaderCircle className="animate-spin" />}
      {children}
    </button>
  );
}

export function ButtonLink({
  variant,
  size,
  className,
  ...rest
}: ButtonStyle & ComponentProps<typeof Link>): ReactNode {
  return <Link {...rest} className={classes({ variant, size, className })} />;
}
