import type { ReactNode } from 'react';
import { Card } from '@/components/ui/card';
import type { SkippedSetting } from '@/lib/contracts/settings/import';

/** Keys that were left out for the same reason share a row. */
export function SkippedCard({
  skipped,
  attention,
}: {
  skipped: SkippedSetting[];
  attention?: boolean;
}): ReactNode {
  if (skipped.length === 0) return null;
  const byText = new Map<string, string[]>();
  for (const { text, key, entry } of skipped)
    byText.set(text, [...(byText.get(text) ?? []), entry ? `${key}: ${entry}` : key]);
  return (
    <Card
      title={
        attention
          ? `${skipped.length} skipped that ${skipped.length === 1 ? 'needs' : 'need'} your attention`
          : `${skipped.length} skipped`
      }
      description={attention && 'These are not in force here. Write them by hand before the site goes live.'}
      className={attention ? 'border-warn/50' : undefined}
      flush
    >
      <ul>
        {[...byText].map(([text, keys]) => (
          <li
            key={text}
            className="grid gap-x-6 gap-y-1 border-t px-5 py-3 wrap-anywhere sm:grid-cols-[2fr_3fr]"
          >
            <code className="text-xs/5">{keys.join(', ')}</code>
            <p className="text-muted">{text}</p>
          </li>
        ))}
      </ul>
    </Card>
  );
}
