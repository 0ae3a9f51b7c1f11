import type { ReactNode } from 'react';
import { Card } from '@/components/ui/card';
import { RelativeTime } from '@/components/ui/relative-time';
import type { PreloadStatus, SourceReport } from '@/lib/contracts/jobs/preload';
import { counted } from '@/lib/contracts/text/counted';

const NOUNS: Record<SourceReport['kind'], string> = {
  robots: 'sitemap',
  index: 'sitemap',
  sitemap: 'URL',
  links: 'link',
};

function Source({
  source: { url, kind, found, problem },
  siteUrl,
}: {
  source: SourceReport;
  siteUrl: string;
}): ReactNode {
  const name = url.startsWith(`${siteUrl}/`) ? url.slice(siteUrl.length) : url;
  return (
    <li className="border-t px-5 py-2">
      <div className="flex items-baseline justify-between gap-3">
        <span className="min-w-0 font-mono text-xs wrap-anywhere">
          {kind === 'links' ? 'Home page' : name}
        </span>
        {!problem && (
          <span className="text-[13px] whitespace-nowrap text-muted tabular-nums">
            {counted(found, NOUNS[kind])}
          </span>
        )}
      </div>
      {problem && <p className="mt-0.5 text-[13px] wrap-anywhere text-bad">{problem}</p>}
    </li>
  );
}

/** The files that the last URL discovery read, problems first. */
export function SourcesCard({
  status: { sources, discoveredAt },
  siteUrl,
}: {
  status: PreloadStatus;
  siteUrl: string;
}): ReactNode {
  const ordered = sources.toSorted((a, b) => Number(Boolean(b.problem)) - Number(Boolean(a.problem)));
  const description = discoveredAt ? (
    <>
      Read <RelativeTime at={discoveredAt} />
    </>
  ) : (
    'Not read yet'
  );
  return (
    <Card title="Sitemaps" description={description} flush>
      <ul
        tabIndex={0}
        aria-label="Files read"
        className="max-h-64 overflow-y-auto -outline-offset-2 empty:hidden"
      >
        {ordered.map((source, index) => (
          <Source key={index} source={source} siteUrl={siteUrl} />
        ))}
      </ul>
    </Card>
  );
}
