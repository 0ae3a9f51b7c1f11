import type { ReactNode } from 'react';
import { Badge } from '@/components/ui/badge';
import { Button } from '@/components/ui/button';
import { Notice } from '@/components/ui/notice';
import type { OriginCheck, OriginFinding, Remedy } from '@/lib/contracts/sites/site';
import type { PresetLabels } from './preset-labels';

interface OriginTestResultProps {
  finding: OriginFinding;
  presets: PresetLabels;
  busy?: boolean;
  onAccept(remedy: Remedy): void;
}

function Checks({ checks }: { checks: OriginCheck[] }): ReactNode {
  return (
    <ul aria-label="URLs tried" className="divide-y rounded-lg border">
      {checks.map(({ kind, target, status, cacheable, cause }) => (
        <li key={kind + target} className="space-y-0.5 px-3.5 py-2">
          <div className="flex items-center gap-2">
            <code className="w-0 flex-1 truncate" title={target}>
              {target}
            </code>
            {status !== undefined && status !== 200 && <span className="text-muted">{status}</span>}
            <Badge tone={cacheable ? 'good' : 'warn'}>{cacheable ? 'Cacheable' : 'Not cacheable'}</Badge>
          </div>
          {cause && <p className="wrap-anywhere text-muted">{cause}</p>}
        </li>
      ))}
    </ul>
  );
}

/** What an origin test found, with the remedy that it offers. */
export function OriginTestResult({ finding, presets, busy, onAccept }: OriginTestResultProps): ReactNode {
  const { detected, summary, notes, checks, remedy } = finding;
  const home = checks.find(({ kind }) => kind === 'home');
  return (
    <div className="space-y-3">
      <Notice tone={home?.status === 200 && home.cacheable ? 'good' : 'warn'}>
        <p className="font-medium">{summary}</p>
        {detected && <p>It runs {presets[detected].label}.</p>}
        {notes.map((note) => (
          <p key={note}>{note}</p>
        ))}
      </Notice>
      {remedy && (
        <Notice tone="info">
          <p>{remedy.summary}</p>
          <Button size="small" className="mt-1" busy={busy} onClick={() => onAccept(remedy)}>
            {remedy.preset ? `Use the ${presets[remedy.preset].label} preset` : 'Use these settings'}
          </Button>
        </Notice>
      )}
      {checks.length > 1 && <Checks checks={checks} />}
    </div>
  );
}
