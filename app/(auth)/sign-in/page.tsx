import type { Metadata } from 'next';
import { redirect } from 'next/navigation';
import type { ReactNode } from 'react';
import { AccountCard } from '@/components/account/account-card';
import { SignInForm } from '@/components/account/sign-in-form';
import { SignOnButton } from '@/components/account/sign-on-button';
import { Notice } from '@/components/ui/notice';
import { environment } from '@/lib/api/environment';
import { pageContext } from '@/lib/api/page-context';
import { localPath } from '@/lib/contracts/access/account';
import { signOnMessage } from '@/lib/contracts/access/sign-on';
import { hasUsers } from '@/lib/services/user/set-up';

export const metadata: Metadata = { title: 'Sign in' };

export default async function SignInPage({
  searchParams,
}: {
  searchParams: Promise<{ callbackUrl?: unknown; error?: unknown }>;
}): Promise<ReactNode> {
  const { callbackUrl, error } = await searchParams;
  const destination = localPath(callbackUrl);
  const { db, config } = environment();
  const refusal = config.oidc && signOnMessage(error);
  if (await pageContext()) redirect(destination);
  if (!(await hasUsers(db))) {
    return (
      <AccountCard
        title="There is no admin yet"
        description="Open the set-up link that Warmfront printed in the terminal when it started. If the link is lost, start Warmfront again for a new one."
      />
    );
  }
  return (
    <AccountCard title="Sign in" description="To manage your sites and their caches.">
      {refusal && (
        <div className="mb-4">
          <Notice tone="bad">{refusal}</Notice>
        </div>
      )}
      <SignInForm destination={destination} />
      {config.oidc && <SignOnButton name={config.oidc.name} destination={destination} />}
    </AccountCard>
  );
}
