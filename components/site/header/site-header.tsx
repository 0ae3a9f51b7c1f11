'use client';

import { ArrowUpRight } from 'lucide-react';
import { usePathname } from 'next/navigation';
import { type ReactNode, useState } from 'react';
import { IfAllowed } from '@/components/access/current-user';
import { type ActionResult, ResultNotice } from '@/components/shared/result-notice';
import { useDevelopmentMode, useSite } from '@/components/site/shared/queries';
import { Switch } from '@/components/ui/form/switch';
import { formatDuration } from '@/components/ui/format';
import { useNow } from '@/components/ui/hooks/use-now';
import { ErrorNotice, Notice } from '@/components/ui/notice';
import { PageHeader } from '@/components/ui/page-header';
import type { Site } from '@/lib/contracts/sites/site';
import { ClearButtons } from './clear-buttons';
import { PausedBanner } from './paused-banner';
import { SiteTabs } from './site-tabs';

function DevelopmentBanner({ until }: { until: string }): ReactNode {
  const now = useNow();
  if (now === undefined) return null;
  // In whole minutes, so that a screen reader is not interrupted each second.
  const minutes = Math.max(1, Math.round((Date.parse(until) - now) / 60_000));
  return (
    <Notice tone="warn">
      <strong className="font-medium">Development mode is on.</strong> Every request goes to the origin.
      Caching resumes in {formatDuration(minutes * 60)}.
    </Notice>
  );
}

/** The name, clear buttons, tabs and banners above each of a site's pages. */
export function SiteHeader({ initial }: { initial: Site }): ReactNode {
  const site = useSite(initial);
  const development = useDevelopmentMode(site.id);
  const pathname = usePathname();
  const [cleared, setCleared] = useState<{ result: ActionResult; pathname: string }>();
  if (cleared && cleared.pathname !== pathname) setCleared(undefined);

  const address = (
    <a
      href={site.url}
      target="_blank"
      rel="noreferrer"
      className="inline-flex items-center gap-0.5 wrap-anywhere hover:text-ink"
    >
      {site.url} <ArrowUpRight className="size-3.5 shrink-0" />
    </a>
  );
  return (
    <>
      <PageHeader
        title={site.name}
        description={address}
        actions={
          <IfAllowed to="operate" siteId={site.id}>
            <ClearButtons
              site={site}
              onStart={() => setCleared(undefined)}
              onDone={(result) => setCleared({ result, pathname })}
            />
          </IfAllowed>
        }
      />
      <div className="relative flex flex-col-reverse gap-2">
        <SiteTabs siteId={site.id} />
        <IfAllowed to="configure" siteId={site.id}>
          <label
            title="Clears the site and suspends caching for two hours"
            className="flex items-center gap-2.5 self-start text-[13px] text-muted lg:absolute lg:top-1.5 lg:right-0 lg:flex-row-reverse"
          >
            <Switch
              checked={development.isPending ? development.variables : site.developmentUntil !== null}
              onChange={development.mutate}
            />
            Development mode
          </label>
        </IfAllowed>
      </div>
      <ErrorNotice error={development.error} />
      {site.paused && <PausedBanner siteId={site.id} />}
      {site.developmentUntil && <DevelopmentBanner until={site.developmentUntil} />}
      {cleared && <ResultNotice {...cleared.result} onDismiss={() => setCleared(undefined)} />}
    </>
  );
}
