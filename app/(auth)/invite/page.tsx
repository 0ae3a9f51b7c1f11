import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { AccountCard } from '@/components/account/account-card';
import { PasswordForm } from '@/components/account/password-form';
import { SignOnButton } from '@/components/account/sign-on-button';
import { ButtonLink } from '@/components/ui/button';
import { environment } from '@/lib/api/environment';
import { MIN_PASSWORD_LENGTH } from '@/lib/contracts/access/account';
import { invitedEmail } from '@/lib/services/user/invite';

export const metadata: Metadata = { title: 'Choose a password' };

export default async function InvitePage({
  searchParams,
}: {
  searchParams: Promise<{ token?: unknown }>;
}): Promise<ReactNode> {
  const token = String((await searchParams).token);
  const { db, config } = environment();
  const email = await invitedEmail(db, token);
  if (!email) {
    return (
      <AccountCard
        title="This link does not work"
        description="It works once, for seven days. An instance admin can make you a new one."
      >
        <ButtonLink href="/sign-in">Go to sign-in</ButtonLink>
      </AccountCard>
    );
  }
  return (
    <AccountCard title="Choose a password" description={`You will sign in as ${email}.`}>
      <PasswordForm email={email} token={token} minLength={MIN_PASSWORD_LENGTH} />
      {config.oidc && <SignOnButton name={config.oidc.name} destination="/" />}
    </AccountCard>
  );
}
