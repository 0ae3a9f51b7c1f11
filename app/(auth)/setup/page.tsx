import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { AccountCard } from '@/components/account/account-card';
import { SetupForm } from '@/components/account/setup-form';
import { ButtonLink } from '@/components/ui/button';
import { environment } from '@/lib/api/environment';
import { MIN_PASSWORD_LENGTH } from '@/lib/contracts/access/account';
import { isSetupToken } from '@/lib/services/user/set-up';

export const metadata: Metadata = { title: 'Set up' };

export default async function SetupPage({
  searchParams,
}: {
  searchParams: Promise<{ token?: unknown }>;
}): Promise<ReactNode> {
  const { token } = await searchParams;
  if (typeof token !== 'string' || !(await isSetupToken(environment().db, token))) {
    return (
      <AccountCard
        title="This link does not work"
        description="A set-up link works once, for 24 hours. While there is no admin, each start of Warmfront prints a new one."
      >
        <ButtonLink href="/sign-in">Go to sign-in</ButtonLink>
      </AccountCard>
    );
  }
  return (
    <AccountCard title="Welcome to Warmfront" description="Create the first admin. This link works once.">
      <SetupForm token={token} minLength={MIN_PASSWORD_LENGTH} />
    </AccountCard>
  );
}
