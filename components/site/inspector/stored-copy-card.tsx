import type { ReactNode } from 'react';
import { variantName } from '@/components/site/shared/entry-labels';
import { CopyBadge } from '@/components/site/shared/entry-state-badge';
import { FlagLinks } from '@/components/site/shared/flag-links';
import { Card } from '@/components/ui/card';
import { Fact, Facts } from '@/components/ui/description-list';
import { formatBytes, formatDuration } from '@/components/ui/format';
import { RelativeTime } from '@/components/ui/relative-time';
import type { Inspection } from '@/lib/contracts/cache/inspection';

const FORMS = { identity: 'plain', gzip: 'gzip', br: 'Brotli' };

function sizeWords(bytes: Record<string, number>): string {
  return Object.entries(FORMS)
    .flatMap(([form, name]) => (bytes[form] === undefined ? [] : `${formatBytes(bytes[form])} ${name}`))
    .join(' · ');
}

export function CopyCard({ siteId, inspection }: { siteId: string; inspection: Inspection }): ReactNode {
  const { copy, otherCopies } = inspection;
  if (!copy && otherCopies.length === 0) return null;
  return (
    <Card
      title="Stored copy"
      actions={copy && <CopyBadge state={copy.state} />}
      description={!copy && 'There is none for this request.'}
    >
      <Facts>
        {copy && (
          <>
            <Fact label="Stored">
              <RelativeTime at={copy.storedAt} />
            </Fact>
            <Fact label="Time left">
              {copy.secondsLeft === null
                ? 'Fresh until it is cleared'
                : copy.state === 'fresh'
                  ? formatDuration(copy.secondsLeft)
                  : 'None'}
            </Fact>
            {copy.usableUntil && copy.usableUntil !== copy.freshUntil && (
              <Fact label="Grace ends">
                <RelativeTime at={copy.usableUntil} />
              </Fact>
            )}
            <Fact label="Response">{[copy.status, copy.type].filter(Boolean).join(' · ')}</Fact>
            <Fact label="Size">{sizeWords(copy.bytes)}</Fact>
            <Fact label="Flags">
              {copy.flags.length > 0 ? <FlagLinks siteId={siteId} flags={copy.flags} max={200} /> : 'None'}
            </Fact>
          </>
        )}
        {otherCopies.length > 0 && (
          <Fact label="Other copies">
            <ul className="space-y-1.5">
              {otherCopies.map((other, index) => (
                <li key={index} className="flex items-start justify-between gap-3">
                  {variantName(other)} <CopyBadge state={other.state} />
                </li>
              ))}
            </ul>
          </Fact>
        )}
      </Facts>
    </Card>
  );
}

export function HeadersCard({ inspection: { copy } }: { inspection: Inspection }): ReactNode {
  if (!copy?.headers.length) return null;
  return (
    <Card title="The origin's headers">
      <ul className="space-y-1 font-mono text-xs/5 wrap-anywhere">
        {copy.headers.map(([name, value], index) => (
          <li key={index}>
            <span className="text-muted">{name}:</span> {value}
          </li>
        ))}
      </ul>
    </Card>
  );
}
