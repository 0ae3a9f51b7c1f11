import type { ReactNode } from 'react';
import { Button } from '@/components/ui/button';
import { Notice } from '@/components/ui/notice';
import type { PresetName } from '@/lib/contracts/settings/presets';
import type { OriginFinding } from '@/lib/contracts/site';
import type { PresetWords } from './preset-words';

interface FindingNoticeProps {
  finding: OriginFinding;
  preset: PresetName;
  presets: PresetWords;
  onPreset(preset: PresetName): void;
}

/** What an origin test found, with the preset that it suggests. */
export function FindingNotice({ finding, preset, presets, onPreset }: FindingNoticeProps): ReactNode {
  const { detected, summary, notes, status, cacheable } = finding;
  const suggestion = detected && detected !== preset && (
    <Button size="small" onClick={() => onPreset(detected)}>
      Use the {presets[detected].label} preset
    </Button>
  );
  return (
    <Notice tone={status === 200 && cacheable ? 'good' : 'warn'} action={suggestion}>
      <p className="font-medium">{summary}</p>
      {detected && <p>It runs {presets[detected].label}.</p>}
      {notes.map((note) => (
        <p key={note}>{note}</p>
      ))}
    </Notice>
  );
}
