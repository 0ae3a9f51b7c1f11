import type { Control } from '@/lib/contracts/settings/field';
import type { LifetimeOverride } from '@/lib/contracts/settings/overrides';
import type { SettingField, Settings } from '@/lib/contracts/settings/schema';
import { type Duration, readNumber, toDuration, toSeconds } from './duration';

/** A setting without its parser, which stays on the server. */
export type FormField = Omit<SettingField, 'schema'>;

export const OVERRIDE_TIMES = {
  lifespanSeconds: 'Lifespan',
  graceSeconds: 'Grace',
  maxTotalSeconds: 'Limit on both',
};

export type OverrideTime = keyof typeof OVERRIDE_TIMES;
export type OverrideDraft = { by: 'path' | 'flag'; pattern: string } & Record<OverrideTime, Duration>;

/** What a control holds: text exactly as it was typed, so that a refused save loses nothing. */
export type Draft = boolean | string | Duration | OverrideDraft[];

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

export function draftOf(settings: Settings, { group, name, control }: FormField): Draft {
  const value = (settings[group] as Record<string, unknown>)[name];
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
function wireValue(control: Control, draft: Draft): unknown {
  if (Array.isArray(draft)) return draft.map(fromOverrideDraft);
  if (typeof draft === 'object') return toSeconds(draft);
  return control.type === 'number' ? readNumber(String(draft)) : draft;
}

export function sameDraft({ control }: FormField, one: Draft, other: Draft): boolean {
  return JSON.stringify(wireValue(control, one)) === JSON.stringify(wireValue(control, other));
}

export interface Layers {
  effective: Settings;
  inherited: Settings;
}

export type Drafts = Record<string, Draft>;

export function editedFields(fields: FormField[], drafts: Drafts, { effective }: Layers): FormField[] {
  return fields.filter((field) => {
    const draft = drafts[field.key];
    return draft !== undefined && !sameDraft(field, draft, draftOf(effective, field));
  });
}

/** Only what was edited, so that another person's changes stay. A value put back to the preset's inherits again. */
export function toPatch(fields: FormField[], drafts: Drafts, layers: Layers): Record<string, object> {
  const patch: Record<string, Record<string, unknown>> = {};
  for (const field of editedFields(fields, drafts, layers)) {
    const draft = drafts[field.key] as Draft;
    const inherits = sameDraft(field, draft, draftOf(layers.inherited, field));
    (patch[field.group] ??= {})[field.name] = inherits ? null : wireValue(field.control, draft);
  }
  return patch;
}
