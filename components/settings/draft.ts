import type { Control } from '@/lib/contracts/settings/field';
import type { FormField } from '@/lib/contracts/settings/form-fields';
import type { LifetimeOverride } from '@/lib/contracts/settings/overrides';
import type { Settings } from '@/lib/contracts/settings/schema';
import { type Duration, readNumber, toDuration, toSeconds } from './controls/duration';

export type { FormField };

export const OVERRIDE_TIMES = {
  lifespanSeconds: 'Lifespan',
  graceSeconds: 'Grace',
  maxTotalSeconds: 'Limit on both',
};

export type OverrideTime = keyof typeof OVERRIDE_TIMES;
export type OverrideDraft = { by: 'path' | 'flag'; pattern: string } & Record<OverrideTime, Duration>;

/** What a control holds: text exactly as it was typed, so that a refused save loses nothing. */
export type SettingDraft = boolean | string | Duration | OverrideDraft[];

export function toOverrideDraft(rule: LifetimeOverride): OverrideDraft {
  return {
    by: rule.flag === undefined ? 'path' : 'flag',
    pattern: rule.flag ?? rule.path ?? '',
    lifespanSeconds: toDuration(rule.lifespanSeconds),
    graceSeconds: toDuration(rule.graceSeconds),
    maxTotalSeconds: toDuration(rule.maxTotalSeconds),
  };
}

function fromOverrideDraft({ by, pattern, ...times }: OverrideDraft): object {
  const given = Object.entries(times).filter(([, time]) => time.amount.trim() !== '');
  return { [by]: pattern, ...Object.fromEntries(given.map(([name, time]) => [name, toSeconds(time)])) };
}

export function valueOf(settings: Settings, { group, name }: FormField): unknown {
  return (settings[group] as Record<string, unknown>)[name];
}

export function draftOf(settings: Settings, field: FormField): SettingDraft {
  const { control } = field;
  const value = valueOf(settings, field);
  switch (control.type) {
    case 'toggle':
      return value === true;
    case 'number':
      return control.unit === 'seconds' ? toDuration(value as number) : String(value);
    case 'list':
      return (value as string[]).join('\n');
    case 'overrides':
      return (value as LifetimeOverride[]).map(toOverrideDraft);
    default:
      return String(value);
  }
}

/** A list goes as its raw text, so that "Line 3" in an error is the third line of the box. */
export function toApiValue(control: Control, draft: SettingDraft): unknown {
  if (Array.isArray(draft)) return draft.map(fromOverrideDraft);
  if (typeof draft === 'object') return toSeconds(draft);
  return control.type === 'number' ? readNumber(String(draft)) : draft;
}

export function sameDraft({ control }: FormField, one: SettingDraft, other: SettingDraft): boolean {
  return JSON.stringify(toApiValue(control, one)) === JSON.stringify(toApiValue(control, other));
}
