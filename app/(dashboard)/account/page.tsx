import type { Metadata } from 'next';
import Link from 'next/link';
import type { ReactNode } from 'react';
import { describeRights } from '@/components/access/describe-rights';
import { PasswordForm } from '@/components/account/password-form';
import { Card } from '@/components/ui/card';
import { Notice } from '@/components/ui/notice';
import { PageHeader } from '@/components/ui/page-header';
import { requireSignIn } from '@/lib/api/page-context';
import { MIN_PASSWORD_LENGTH } from '@/lib/contracts/access/account';
import { listSiteNames } from '@/lib/services/site/names';
import { ownAccount } from '@/lib/services/user/change-password';

export const metadata: Metadata = { title: 'Your account' };

export default async function AccountPage({
  searchParams,
}: {
  searchParams: Promise<{ changed?: unknown }>;
}): Promise<ReactNode> {
  const context = await requireSignIn();
  const [account, sites] = await Promise.all([ownAccount(context), listSiteNames(context, 'view')]);
  return (
    <div className="mx-auto w-full max-w-xl space-y-5">
      <PageHeader
        title="Your account"
        description={<span className="wrap-anywhere">{context.caller.name}</span>}
      />
      {(await searchParams).changed === 'password' && (
        <Notice tone="good">Your password is changed, and your other sign-ins have ended.</Notice>
      )}
      <Card title="Roles">
        {describeRights(context.caller, sites).map((line) => (
          <p key={line} className="wrap-anywhere">
            {line}
          </p>
        ))}
        <p className="mt-3 text-muted">
          Scripts can act with these roles through{' '}
          <Link href="/tokens" className="link">
            API tokens
          </Link>
          .
        </p>
      </Card>
      <Card
        title="Password"
        description={
          account?.hasPassword && 'Changing it signs you out everywhere else. Your API tokens keep working.'
        }
      >
        {account?.hasPassword ? (
          <PasswordForm email={account.email} minLength={MIN_PASSWORD_LENGTH} />
        ) : (
          <p className="text-muted">
            You sign in without one. An instance admin can make you a link to choose one.
          </p>
        )}
      </Card>
    </div>
  );
}
