'use client';

import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api } from '@/components/api/client';
import { useSettings } from '@/components/settings/queries';
import { Button } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { ErrorNotice } from '@/components/ui/notice';
import type { Suggestions } from '@/lib/contracts/cache/fragment-suggestions';
import { SuggestionsForm } from './suggestions-form';

interface SuggestionsCardProps {
  siteId: string;
  /** The request that was inspected. */
  request: { url: string; device?: string; cookies: string; segment: string };
}

export function SuggestionsCard({ siteId, request }: SuggestionsCardProps): ReactNode {
  const { url, device, cookies, segment } = request;
  const saved = useSettings(siteId).data?.effective.fragments;
  const compare = useMutation({
    mutationFn: (): Promise<Suggestions> =>
      api('POST', `/sites/${siteId}/fragments/suggestions`, { url, device, cookies, segment }),
    gcTime: 0,
  });
  const hasCookies = cookies.trim() !== '';
  return (
    <Card
      title="Personal parts"
      description="Visitors with a cart or a sign-in can get the cached page too, while their browser refreshes what is theirs."
      actions={
        <Button disabled={!hasCookies} busy={compare.isPending} onClick={() => compare.mutate()}>
          Compare with a guest
        </Button>
      }
    >
      {!compare.data && !compare.error && (
        <p className="text-muted">
          {hasCookies
            ? 'Comparing asks the origin for this page as a guest and with these cookies, and suggests selectors for what differs.'
            : "To find those parts, paste such a visitor's cookies above and inspect the page."}
        </p>
      )}
      <ErrorNotice error={compare.error} />
      {compare.data && saved && <SuggestionsForm siteId={siteId} suggestions={compare.data} saved={saved} />}
    </Card>
  );
}
