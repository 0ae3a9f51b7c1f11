import clsx from 'clsx';
import { type ReactNode, useEffect, useRef } from 'react';
import { fieldError } from '@/components/api/client';
import { Badge } from '@/components/ui/badge';
import { Field, Input, Select, Textarea } from '@/components/ui/field';
import { Notice } from '@/components/ui/notice';
import { Switch } from '@/components/ui/switch';
import type { Control } from '@/lib/contracts/settings/field';
import { type Draft, type FormField, sameDraft } from './draft';
import { durationWords } from './duration';
import { DurationInput } from './duration-input';
import { OverridesEditor } from './overrides-editor';

const UNIT_WORDS = { kilobytes: 'KB', days: 'days', count: '', seconds: '' };

interface ControlProps {
  control: Control;
  draft: Draft;
  onChange(draft: Draft): void;
}

function SettingControl({ control, draft, onChange }: ControlProps): ReactNode {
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
          <Input {...text} inputMode="numeric" className="text-ink" /> {UNIT_WORDS[control.unit]}
        </div>
      );
    default:
      return (
        <Input {...text} placeholder={'example' in control ? `Such as ${control.example}` : undefined} />
      );
  }
}

/** The API counts times in seconds, which is not what the operator typed. */
function errorWords({ key, control }: FormField, error: Error | null): string | undefined {
  const message = fieldError(error, key);
  if (!message || control.type !== 'number' || control.unit !== 'seconds') return message;
  return `Enter a time from ${durationWords(control.min)} to ${durationWords(control.max)}, as a number.`;
}

interface SettingRowProps {
  field: FormField;
  draft: Draft;
  inherited: Draft;
  error: Error | null;
  /** A link led to this setting. */
  linked: boolean;
  onChange(draft: Draft): void;
}

export function SettingRow({ field, draft, inherited, error, linked, onChange }: SettingRowProps): ReactNode {
  const row = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (!linked) return;
    row.current?.scrollIntoView({ block: 'center' });
    row.current?.querySelector<HTMLElement>('[aria-describedby]')?.focus({ preventScroll: true });
  }, [linked]);

  const reset = !sameDraft(field, draft, inherited) && (
    <>
      <Badge tone="info">Differs from preset</Badge>
      <button type="button" onClick={() => onChange(inherited)} className="link text-xs">
        Reset<span className="sr-only"> {field.label}</span>
      </button>
    </>
  );
  return (
    <div ref={row} className={clsx('relative space-y-3 border-t px-5 py-4', linked && 'bg-miss/8')}>
      {Array.isArray(draft) ? (
        <>
          <div className="space-y-1">
            <p className="flex flex-wrap items-center gap-2">
              <span className="font-medium">{field.label}</span> {reset}
            </p>
            <p className="text-[13px] leading-snug text-muted">{field.help}</p>
          </div>
          <OverridesEditor settingKey={field.key} rules={draft} error={error} onChange={onChange} />
        </>
      ) : (
        <Field wide label={field.label} help={field.help} aside={reset} error={errorWords(field, error)}>
          <SettingControl control={field.control} draft={draft} onChange={onChange} />
        </Field>
      )}
      {field.warning && draft !== false && draft !== '' && <Notice tone="warn">{field.warning}</Notice>}
    </div>
  );
}
