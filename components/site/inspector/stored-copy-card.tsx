import type { ReactNode } from 'react';
import { variantLabel } from '@/components/site/shared/entry-labels';
import { EntryStateBadge } from '@/components/site/shared/entry-state-badge';
import { FlagLinks } from '@/components/site/shared/flag-links';
import { Card } from '@/components/ui/card';
import { DescriptionItem, DescriptionList } from '@/components/ui/description-list';
import { formatBytes, formatDuration } from '@/components/ui/format';
import { RelativeTime } from '@/components/ui/relative-time';
import type { Inspection } from '@/lib/contracts/cache/inspection';

const ENCODINGS = { identity: 'plain', gzip: 'gzip', br: 'Brotli' };

function describeSizes(bytes: Record<string, number>): string {
  return Object.entries(ENCODINGS)
    .flatMap(([encoding, name]) =>
      bytes[encoding] === undefined ? [] : `${formatBytes(bytes[encoding])} ${name}`,
    )
    .join(' · ');
}

export function StoredCopyCard({
  siteId,
  inspection,
}: {
  siteId: string;
  inspection: Inspection;
}): ReactNode {
  const { copy, otherCopies } = inspection;
  if (!copy && otherCopies.length === 0) return null;
  return (
    <Card
      title="Stored copy"
      actions={copy && <EntryStateBadge state={copy.state} />}
      description={!copy && 'There is none for this request.'}
    >
      <DescriptionList>
        {copy && (
          <>
            <DescriptionItem label="Stored">
              <RelativeTime at={copy.storedAt} />
            </DescriptionItem>
            <DescriptionItem label="Time left">
              {copy.secondsLeft === null
                ? 'Fresh until it is cleared'
                : copy.state === 'fresh'
                  ? formatDuration(copy.secondsLeft)
                  : 'None'}
            </DescriptionItem>
            {copy.usableUntil && copy.usableUntil !== copy.freshUntil && (
              <DescriptionItem label="Grace ends">
                <RelativeTime at={copy.usableUntil} />
              </DescriptionItem>
            )}
            <DescriptionItem label="Response">
              {[copy.status, copy.type].filter(Boolean).join(' · ')}
            </DescriptionItem>
            <DescriptionItem label="Size">{describeSizes(copy.bytes)}</DescriptionItem>
            <DescriptionItem label="Flags">
              {copy.flags.length > 0 ? <FlagLinks siteId={siteId} flags={copy.flags} max={200} /> : 'None'}
            </DescriptionItem>
          </>
        )}
        {otherCopies.length > 0 && (
          <DescriptionItem label="Other copies">
            <ul className="space-y-1.5">
              {otherCopies.map((other, index) => (
                <li key={index} className="flex items-start justify-between gap-3">
                  {variantLabel(other)} <EntryStateBadge state={other.state} />
                </li>
              ))}
            </ul>
          </DescriptionItem>
        )}
      </DescriptionList>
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
