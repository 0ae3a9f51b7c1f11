'use client';

import { useMutation } from '@tanstack/react-query';
import { signIn } from 'next-auth/react';
import type { ReactNode } from 'react';
import { Button } from '@/components/ui/button';
import { ErrorNotice } from '@/components/ui/notice';
import { SIGN_ON_PROVIDER } from '@/lib/contracts/access/sign-on';

/** Goes under a password form. */
export function SignOnButton({ name, destination }: { name: string; destination: string }): ReactNode {
  const start = useMutation({ mutationFn: () => signIn(SIGN_ON_PROVIDER, { callbackUrl: destination }) });
  return (
    <div className="mt-4 grid grid-cols-1 gap-4">
      <p className="flex items-center gap-3 text-[13px] text-muted before:flex-1 before:border-t after:flex-1 after:border-t">
        or
      </p>
      <Button busy={start.isPending} onClick={() => start.mutate()}>
        <span className="truncate">Continue with {name}</span>
      </Button>
      <ErrorNotice error={start.error} />
    </div>
  );
}
