import type { ReactNode } from 'react';

export function Logo({ compact }: { compact?: boolean }): ReactNode {
  return (
    <span className="inline-flex items-center gap-2 text-[15px] font-semibold tracking-tight">
      <img src="/icon.svg" alt="" width={26} height={26} />
      <span className={compact ? 'max-sm:sr-only' : undefined}>Warmfront</span>
    </span>
  );
}
