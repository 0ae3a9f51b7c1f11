import type { ReactNode } from 'react';
import { variantLabel } from '@/components/site/shared/entry-labels';
import { Badge } from '@/components/ui/badge';
import { Card } from '@/components/ui/card';
import { DescriptionItem, DescriptionList } from '@/components/ui/description-list';
import type { Tone } from '@/components/ui/tone';
import type { Effect, Inspection, RequestPart } from '@/lib/contracts/cache/inspection';

const EFFECTS: Record<Effect, { label: string; tone: Tone }> = {
  bypass: { label: 'Bypasses', tone: 'warn' },
  key: { label: 'In the key', tone: 'info' },
  refresh: { label: 'Refreshes parts', tone: 'info' },
  ignored: { label: 'Ignored', tone: 'neutral' },
};

function Parts({ label, parts }: { label: string; parts: RequestPart[] }): ReactNode {
  if (parts.length === 0) return null;
  return (
    <DescriptionItem label={label}>
      <ul className="space-y-1.5">
        {parts.map(({ name, effect }, index) => (
          <li key={index} className="flex items-start justify-between gap-3">
            <code className="min-w-0">{name}</code>
            <Badge tone={EFFECTS[effect].tone}>{EFFECTS[effect].label}</Badge>
          </li>
        ))}
      </ul>
    </DescriptionItem>
  );
}

export function RequestCard({ inspection }: { inspection: Inspection }): ReactNode {
  const { key, cookies, parameters, proxy } = inspection;
  return (
    <Card title="Request">
      <DescriptionList>
        <DescriptionItem label="Cache key">
          {key ? (
            <code>{[key.host + key.target, key.variant].join(' ').trim()}</code>
          ) : (
            'None: no copy is looked for'
          )}
        </DescriptionItem>
        {key && (
          <DescriptionItem label="Shared by">
            {variantLabel({ variant: key.variant, vary: inspection.copy?.vary ?? [] })}
          </DescriptionItem>
        )}
        <Parts label="Parameters" parts={parameters} />
        <Parts label="Cookies" parts={cookies} />
        <DescriptionItem label="Proxy">
          <code>{proxy}</code>
        </DescriptionItem>
      </DescriptionList>
    </Card>
  );
}
