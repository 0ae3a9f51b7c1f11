import type { ReactNode } from 'react';
import { Logo } from '@/components/ui/logo';

interface AccountCardProps {
  title: string;
  description: string;
  children?: ReactNode;
}

/** The layout of the pages that come before signing in. */
export function AccountCard({ title, description, children }: AccountCardProps): ReactNode {
  return (
    <main className="flex min-h-dvh flex-col items-center bg-linear-to-b from-miss/10 to-transparent to-45% px-4 pt-[14vh] pb-10">
      <Logo />
      <div className="mt-6 w-full max-w-sm rounded-xl border bg-surface p-6 shadow-sm sm:p-7">
        <h1 className="text-lg font-semibold tracking-tight">{title}</h1>
        <p className="mt-1 wrap-anywhere text-muted not-last:mb-5">{description}</p>
        {children}
      </div>
    </main>
  );
}
