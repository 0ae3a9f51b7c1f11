'use client';

import { KeyRound } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { Notice } from '@/components/ui/notice';
import type { KeyCheckStatus, KeyVerdict } from '@/lib/contracts/cache/key-verdicts';
import { useVerdictActions } from './queries';
import { bypassesUnlisted, VerdictItem } from './verdict-item';

export function VerdictCards({ siteId, checks }: { siteId: string; checks: KeyCheckStatus }): ReactNode {
  const [unconfirmed, setUnconfirmed] = useState<string[]>([]);
  const actions = useVerdictActions(siteId, (confirmation) => setUnconfirmed(confirmation.unconfirmed));
  const changing = checks.verdicts.filter(({ effect }) => effect !== 'none');
  const unchanged = checks.verdicts.filter(({ effect }) => effect === 'none');
  const list = (verdicts: KeyVerdict[]): ReactNode => (
    <ul>
      {verdicts.map((verdict) => (
        <VerdictItem key={`${verdict.kind} ${verdict.name}`} {...{ siteId, verdict, actions }} />
      ))}
    </ul>
  );
  return (
    <div className="min-w-0 space-y-5">
      {unconfirmed.length > 0 && (
        <Notice tone="warn">
          Saved, but not yet confirmed by {unconfirmed.join(', ')}. A proxy that is offline applies the change
          when it is back.
        </Notice>
      )}
      <Card
        title="What changes pages"
        description="Each gets its own copies or bypasses the cache. The lists in the site's settings always win."
        flush
      >
        {changing.length > 0 ? (
          list(changing)
        ) : (
          <EmptyState icon={<KeyRound />} title="Nothing has been seen to change a page">
            {checks.enabled
              ? 'A cookie or header that does, such as a currency or a language, is listed here once visitors or a probe have sent it.'
              : 'Turn the checks on to find cookies and headers that do, such as a currency or a language.'}
          </EmptyState>
        )}
      </Card>
      {unchanged.length > 0 && (
        <Card
          title="No change seen"
          description="These made no difference to the pages that were compared."
          flush
        >
          {unchanged.some(bypassesUnlisted) && (
            <div className="px-5 pb-4">
              <Notice tone="info">
                Visitors can never make Warmfront share more, so a cookie here goes on bypassing until an
                admin chooses <strong className="font-medium">Ignore</strong>. Do not ignore a session cookie:
                it may change pages only after a sign-in, or once a cart is filled.
              </Notice>
            </div>
          )}
          {list(unchanged)}
        </Card>
      )}
    </div>
  );
}
