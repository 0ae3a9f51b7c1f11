'use client';

import { useInfiniteQuery, useQueryClient } from '@tanstack/react-query';
import { ArrowLeft, History as HistoryIcon, Undo2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useCan } from '@/components/access/current-user';
import { api, ApiError, send } from '@/components/api/client';
import { Button, ButtonLink } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { ConfirmDialog } from '@/components/ui/dialog/confirm-dialog';
import { EmptyState } from '@/components/ui/empty-state';
import { Notice } from '@/components/ui/notice';
import { LoadMore } from '@/components/ui/query/load-more';
import { QueryState } from '@/components/ui/query/query-state';
import { RelativeTime } from '@/components/ui/relative-time';
import type { History, HistoryEntry } from '@/lib/contracts/settings/layers';
import type { FormField } from './draft';
import { isConflict, refreshSettings, settingsKey, settingsPath, unconfirmedIn } from './queries';
import { SettingsDiff } from './settings-diff';

interface HistoryProps {
  /** Null for the global defaults. */
  siteId: string | null;
  fields: FormField[];
}

interface RollBackProps extends HistoryProps {
  entry: HistoryEntry;
  /** Of the settings from which `entry.rollBack` was worked out. */
  version: string;
  onDone(unconfirmed: string): void;
}

function RollBack({ siteId, fields, entry, version, onDone }: RollBackProps): ReactNode {
  const client = useQueryClient();
  const rollBack = async (): Promise<void> => {
    try {
      const path = `${settingsPath(siteId)}/history/${entry.id}/roll-back`;
      const response = await send('POST', path, {}, { 'If-Match': version });
      onDone(unconfirmedIn(response));
    } catch (error) {
      throw isConflict(error)
        ? new ApiError(412, 'Someone else has just changed the settings. Check the list above again.')
        : error;
    } finally {
      await refreshSettings(client, siteId);
    }
  };
  const clears = fields.some((field) => field.clears && entry.rollBack.some(({ key }) => key === field.key));
  return (
    <ConfirmDialog
      trigger={
        <Button size="small">
          <Undo2 /> Roll back
        </Button>
      }
      title="Roll back to before this change?"
      description="It undoes this change and every later one. The roll-back joins the history, so it can be undone too."
      confirm="Roll back now"
      action={rollBack}
    >
      {() => (
        <>
          <SettingsDiff changes={entry.rollBack} fields={fields} />
          {clears && (
            <Notice tone="warn">
              This clears {siteId === null ? 'every site that inherits these values' : 'the site'}.
            </Notice>
          )}
        </>
      )}
    </ConfirmDialog>
  );
}

export function SettingsHistory({ siteId, fields }: HistoryProps): ReactNode {
  const mayRollBack = useCan('configure', siteId ?? undefined);
  const [unconfirmed, setUnconfirmed] = useState<string>();
  const query = useInfiniteQuery({
    queryKey: [...settingsKey(siteId), 'history'],
    queryFn: ({ pageParam }) =>
      api<History>('GET', `${settingsPath(siteId)}/history${pageParam && `?cursor=${pageParam}`}`),
    initialPageParam: '',
    getNextPageParam: (page) => page.nextCursor,
    select: ({ pages }) => pages.flatMap(({ items, version }) => items.map((entry) => ({ entry, version }))),
  });
  const back = (
    <ButtonLink href={settingsPath(siteId)}>
      <ArrowLeft /> {siteId === null ? 'Back to the defaults' : 'Back to the settings'}
    </ButtonLink>
  );
  const none = (
    <div className="border-t">
      <EmptyState icon={<HistoryIcon />} title="No changes yet">
        Each save appears here, with who made it and what it changed.
      </EmptyState>
    </div>
  );
  return (
    <>
      {unconfirmed === '' && <Notice tone="good">Rolled back and live.</Notice>}
      {unconfirmed && <Notice tone="warn">Rolled back. Not yet confirmed by {unconfirmed}.</Notice>}
      <Card title="History" description="The last 100 changes, newest first." actions={back} flush>
        <QueryState query={query} empty={(rows) => rows.length === 0 && none}>
          {(rows) => (
            <ol>
              {rows.map(({ entry, version }) => (
                <li
                  key={entry.id}
                  className="grid gap-x-8 gap-y-2 border-t px-5 py-4 max-md:grid-cols-[minmax(0,1fr)_auto] md:grid-cols-[13rem_minmax(0,1fr)_6.5rem]"
                >
                  <div className="min-w-0 space-y-0.5">
                    <p className="font-medium wrap-anywhere">{entry.actor}</p>
                    <p className="text-[13px] text-muted wrap-anywhere">
                      <RelativeTime at={entry.createdAt} />
                      {entry.source && ` · ${entry.source}`}
                    </p>
                  </div>
                  <div className="max-md:order-last max-md:col-span-2">
                    <SettingsDiff changes={entry.changes} fields={fields} />
                  </div>
                  <div className="text-right">
                    {mayRollBack && entry.rollBack.length > 0 && (
                      <RollBack {...{ siteId, fields, entry, version }} onDone={setUnconfirmed} />
                    )}
                  </div>
                </li>
              ))}
            </ol>
          )}
        </QueryState>
        <LoadMore query={query} />
      </Card>
    </>
  );
}
