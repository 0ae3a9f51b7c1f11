import type { ReactNode } from 'react';
import { fieldError } from '@/components/api/client';
import type { SettingDraft, FormField } from '@/components/settings/draft';
import { UNIT_LABELS } from '@/components/settings/format-value';
import { Input, Select, Textarea } from '@/components/ui/form/field';
import { Switch } from '@/components/ui/form/switch';
import type { Control } from '@/lib/contracts/settings/field';
import { describeDuration } from './duration';
import { DurationInput } from './duration-input';

interface ControlProps {
  control: Control;
  draft: SettingDraft;
  onChange(draft: SettingDraft): void;
}

export function SettingControl({ control, draft, onChange }: ControlProps): ReactNode {
  if (typeof draft === 'boolean') return <Switch checked={draft} onChange={onChange} />;
  if (typeof draft === 'object')
    return !Array.isArray(draft) && <DurationInput value={draft} onChange={onChange} />;
  const text = {
    value: draft,
    onChange: (event: { target: { value: string } }) => onChange(event.target.value),
  };
  switch (control.type) {
    case 'choice':
      return (
        <Select {...text}>
          {Object.entries(control.options).map(([value, label]) => (
            <option key={value} value={value}>
              {label}
            </option>
          ))}
        </Select>
      );
    case 'code':
    case 'list': {
      const rows = Math.min(Math.max(draft.split('\n').length, 2), 7);
      // Unwrapped, so that a line number in an error can be counted.
      return <Textarea {...text} rows={rows} wrap="off" placeholder={`Such as ${control.example}`} />;
    }
    case 'number':
      return (
        <div className="grid max-w-60 grid-cols-[1fr_7rem] items-center gap-2 text-muted">
          <Input {...text} inputMode="numeric" className="text-ink" /> {UNIT_LABELS[control.unit]}
        </div>
      );
    default:
      return (
        <Input {...text} placeholder={'example' in control ? `Such as ${control.example}` : undefined} />
      );
  }
}

/** The API counts times in seconds, which is not what the operator typed. */
export function settingError({ key, control }: FormField, error: Error | null): string | undefined {
  const message = fieldError(error, key);
  if (!message || control.type !== 'number' || control.unit !== 'seconds') return message;
  return `Enter a time from ${describeDuration(control.min)} to ${describeDuration(control.max)}, as a number.`;
}
