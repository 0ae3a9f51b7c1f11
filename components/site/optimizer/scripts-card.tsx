import type { ReactNode } from 'react';
import { Card } from '@/components/ui/card';
import type { ScriptReport } from '@/lib/contracts/optimizer/optimization';
import { scriptLoadings } from '@/lib/contracts/optimizer/stages';
import { readable } from '@/lib/contracts/text/url';
import { failureText, LOADING_LABELS } from './labels';

const HEADING = 'pb-1.5 text-[13px] font-medium text-muted';

export function ScriptsCard({ scripts: { loading, needed, refused } }: { scripts: ScriptReport }): ReactNode {
  return (
    <Card title="How scripts load">
      <div className="space-y-4">
        <p>
          <span className="font-medium">{LOADING_LABELS[loading]}.</span> {scriptLoadings[loading]}
        </p>
        {needed.length > 0 && (
          <div>
            <h3 className={HEADING}>Files that do not wait</h3>
            <ul className="space-y-1 font-mono text-[13px] wrap-anywhere">
              {needed.map((address) => (
                <li key={address}>{readable(address)}</li>
              ))}
            </ul>
          </div>
        )}
        {refused.length > 0 && (
          <div>
            <h3 className={HEADING}>Faster ways that failed their check</h3>
            <ul className="space-y-1.5 wrap-anywhere">
              {refused.map(({ loading, reason, detail }, index) => (
                <li key={index}>
                  <span className="font-medium">{LOADING_LABELS[loading]}.</span> {failureText(reason)}{' '}
                  {detail} <code>{reason}</code>
                </li>
              ))}
            </ul>
          </div>
        )}
      </div>
    </Card>
  );
}
