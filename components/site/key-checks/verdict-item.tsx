'use client';

import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { IfAllowed } from '@/components/access/current-user';
import { Badge } from '@/components/ui/badge';
import { Button } from '@/components/ui/button';
import { ConfirmDialog } from '@/components/ui/dialog/confirm-dialog';
import { ErrorNotice } from '@/components/ui/notice';
import { RelativeTime } from '@/components/ui/relative-time';
import type { KeyVerdict } from '@/lib/contracts/cache/key-verdicts';
import { EffectiveRule } from './effective-rule';
import { EFFECTS, kindLabel } from './labels';
import { OverruleDialog } from './overrule-dialog';
import { PageList } from './page-list';
import type { VerdictActions } from './queries';

/** No change was seen, and it bypasses only because it is on no list. */
export function bypassesUnlisted({ inForce: { effect, by } }: KeyVerdict): boolean {
  return effect === 'bypass' && (by === 'default' || by === 'limit');
}

/** Shows text between backticks as code. */
function Why({ text }: { text: string }): ReactNode {
  return (
    <p>
      {text.split('`').map((piece, index) =>
        index % 2 === 0 ? (
          piece
        ) : (
          <code key={index} className="rounded bg-subtle px-1 py-0.5">
            {piece}
          </code>
        ),
      )}
    </p>
  );
}

interface VerdictItemProps {
  siteId: string;
  verdict: KeyVerdict;
  actions: VerdictActions;
}

export function VerdictItem({ siteId, verdict, actions }: VerdictItemProps): ReactNode {
  const { kind, name, why, effect, override, inForce, source, pages, decidedAt, checkedAt } = verdict;
  const ignore = useMutation({ mutationFn: () => actions.overrule(verdict, 'ignore') });
  const { tone, badge } = EFFECTS[inForce.effect];
  return (
    <li
      aria-label={`${kind} ${name}`}
      className="grid items-start gap-x-6 gap-y-2.5 border-t px-5 py-4 wrap-anywhere md:grid-cols-[minmax(0,1fr)_auto]"
    >
      <div className="min-w-0 space-y-1">
        <div className="flex flex-wrap items-center gap-x-2 gap-y-1">
          <h3 className="min-w-0 font-medium">{name}</h3>
          <span className="text-[13px] text-muted">{kindLabel(verdict)}</span>
          <Badge tone={tone}>{badge}</Badge>
          {inForce.by === 'override' && <Badge>Overruled</Badge>}
        </div>
        <Why text={why} />
        <EffectiveRule siteId={siteId} verdict={verdict} />
        <p className="text-[13px] text-muted">
          {effect === 'none' ? 'Judged' : source === 'probe' ? 'Learnt by a probe' : 'Learnt from visitors'}{' '}
          <RelativeTime at={decidedAt} /> · Last checked <RelativeTime at={checkedAt} />
        </p>
        {effect !== 'none' && <PageList summary="Pages that it changed" pages={pages} />}
        <ErrorNotice error={ignore.error} />
      </div>
      <IfAllowed to="configure" siteId={siteId}>
        <div className="flex flex-wrap gap-2">
          {bypassesUnlisted(verdict) && (
            <Button
              size="small"
              aria-label={`Ignore the cookie ${name}`}
              busy={ignore.isPending}
              onClick={() => ignore.mutate()}
            >
              Ignore
            </Button>
          )}
          {(inForce.by !== 'list' || override) && <OverruleDialog verdict={verdict} actions={actions} />}
          <ConfirmDialog
            trigger={
              <Button size="small" variant="ghost" aria-label={`Forget the ${kind} ${name}`}>
                Forget
              </Button>
            }
            title={`Forget the verdict on ${name}?`}
            description={`${override ? 'Its override goes too. ' : ''}It is treated as new until the checks judge it again${
              effect === 'none' ? '.' : ", and meanwhile visitors who send it may get the guests' page."
            }`}
            confirm="Forget it"
            danger
            action={() => actions.forget(verdict)}
          />
        </div>
      </IfAllowed>
    </li>
  );
}
