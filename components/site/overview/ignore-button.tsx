import type { ReactNode } from 'react';
import { useCan } from '@/components/access/current-user';
import { api } from '@/components/api/client';
import { useRefreshSite } from '@/components/site/shared/queries';
import { Badge } from '@/components/ui/badge';
import { Button } from '@/components/ui/button';
import { ConfirmDialog } from '@/components/ui/dialog/confirm-dialog';
import type { Cause } from '@/lib/contracts/sites/stats';

const RISKS: Record<string, string> = {
  cookie:
    'Visitors who have it will get the same page as everyone else. Do not ignore a cookie that holds a sign-in, a cart, a language or a currency.',
  parameter:
    'URLs that have it will get the same page as those that do not. Do not ignore a parameter that changes the page, such as a filter or a page number.',
};

/** Adds a cookie or parameter to the site's ignore list. */
export function IgnoreButton({
  siteId,
  cause: { kind, name, ignore },
}: {
  siteId: string;
  cause: Cause;
}): ReactNode {
  const refresh = useRefreshSite(siteId);
  const allowed = useCan('configure', siteId);
  if (ignore?.done) return <Badge tone="good">Ignored now</Badge>;
  if (!ignore || !allowed) return null;
  const add = (): Promise<void> =>
    api('POST', '/fleet/settings', {
      sites: [siteId],
      settings: { [ignore.setting]: [name] },
      lists: 'add',
    }).then(refresh);
  return (
    <ConfirmDialog
      trigger={
        <Button size="small" aria-label={`Ignore the ${kind} ${name}`}>
          Ignore
        </Button>
      }
      title={`Ignore the ${kind} ${name}?`}
      description={RISKS[kind]}
      confirm="Ignore it"
      action={add}
    />
  );
}
