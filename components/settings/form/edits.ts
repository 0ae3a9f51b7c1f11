import {
  type SettingDraft,
  draftOf,
  type FormField,
  sameDraft,
  toApiValue,
} from '@/components/settings/draft';
import type { Layers } from '@/lib/contracts/settings/layers';

/** What has been done to one field since the last save. */
export interface SettingEdit {
  draft: SettingDraft;
  /** The saved value that was showing when the edit began. */
  base: SettingDraft;
  /** Reset was pressed, so the value is to be inherited even if it reads the same. */
  resets?: boolean;
}

export type SettingEdits = Record<string, SettingEdit>;

export interface FieldState {
  field: FormField;
  draft: SettingDraft;
  /** Saving would change it. */
  edited: boolean;
  /** After saving, the layer has no value of its own for it. */
  inherits: boolean;
  /** Someone else has saved another value since the edit began. */
  conflict: boolean;
}

type Saved = Pick<Layers, 'effective' | 'inherited' | 'overridden'>;

export function stateOf(field: FormField, edit: SettingEdit | undefined, layers: Saved): FieldState {
  const saved = draftOf(layers.effective, field);
  const overridden = layers.overridden.includes(field.key);
  const untouched = { field, draft: saved, edited: false, inherits: !overridden, conflict: false };
  if (!edit) return untouched;
  const { draft, base, resets = false } = edit;
  const moved = !sameDraft(field, base, saved);
  if (sameDraft(field, draft, saved) && !(resets && overridden)) return { ...untouched, draft };
  // An edit that was typed back to where it began must not undo someone else's change.
  if (!resets && sameDraft(field, draft, base)) return untouched;
  // Among the defaults, the built-in value is worth setting where a preset has another.
  const inherits = resets || (!field.presets && sameDraft(field, draft, draftOf(layers.inherited, field)));
  return { field, draft, edited: true, inherits, conflict: moved };
}

export type SettingsPatch = Record<string, Record<string, unknown>>;

/** Only what was edited, so that another person's changes stay. */
export function toPatch(states: FieldState[]): SettingsPatch {
  const patch: SettingsPatch = {};
  for (const { field, draft, edited, inherits } of states) {
    if (edited) (patch[field.group] ??= {})[field.name] = inherits ? null : toApiValue(field.control, draft);
  }
  return patch;
}
