'use client';

import { type ReactNode, useState } from 'react';
import { Badge } from '@/components/ui/badge';
import { Card } from '@/components/ui/card';
import { SegmentedControl } from '@/components/ui/form/segmented-control';
import { formatCount } from '@/components/ui/format';
import type { JobDetail, ViewportName } from '@/lib/contracts/optimizer/optimization';
import { readable } from '@/lib/contracts/text/url';
import { optimizationsPath } from './queries';

const WIDTHS: Record<ViewportName, string> = { desktop: 'Desktop', phone: 'Phone' };
const VIEWS = [
  ['before', 'Before'],
  ['after', 'After'],
  ['difference', 'Difference'],
] as const;

export function ScreenshotsCard({
  siteId,
  template,
  title = 'Browser check',
  first = 'desktop',
}: {
  siteId: string;
  title?: string;
  first?: ViewportName;
  template: NonNullable<JobDetail['template']>;
}): ReactNode {
  const [chosen, setChosen] = useState(first);
  const pictures = template.pictures.find((one) => one.viewport === chosen) ?? template.pictures[0];
  if (!pictures) return null;
  const { viewport } = pictures;
  const shared = template.pages > 1 ? `, for the ${formatCount(template.pages)} pages of its template` : '';
  const description = (
    <span className="wrap-anywhere">
      Screenshots of <code>{readable(template.target)}</code> above the fold
      {shared}. Red marks what differs.
    </span>
  );
  return (
    <Card
      title={title}
      description={description}
      actions={
        template.pictures.length > 1 ? (
          <SegmentedControl label="Width" options={WIDTHS} value={viewport} onChange={setChosen} />
        ) : (
          <Badge>{WIDTHS[viewport]}</Badge>
        )
      }
    >
      {/* One scroll area, so that the three stay aligned. */}
      <div
        role="group"
        aria-label={`Screenshots: ${title}`}
        tabIndex={0}
        className="grid max-h-[36rem] grid-cols-3 gap-3 overflow-y-auto"
      >
        {VIEWS.map(([view, label]) => {
          const href = `/api/v1${optimizationsPath(siteId)}/assets/${pictures[view]}`;
          return (
            <figure key={view}>
              <figcaption className="sticky top-0 bg-surface pb-1.5 text-[13px] text-muted">
                {label}
              </figcaption>
              <a href={href} target="_blank">
                <img src={href} alt={`${label}, at ${viewport} width`} className="w-full rounded-md border" />
              </a>
            </figure>
          );
        })}
      </div>
    </Card>
  );
}
