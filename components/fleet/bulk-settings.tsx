import { type ReactNode, useState } from 'react';
import { SlidersHorizontal } from 'lucide-react';
import { fieldError } from '@/components/api/client';
import { settingError, SettingControl } from '@/components/settings/controls/setting-control';
import { type SettingDraft, draftOf, type FormField, toApiValue } from '@/components/settings/draft';
import { toSections } from '@/components/settings/sections';
import { Button } from '@/components/ui/button';
import { ConfirmDialog } from '@/components/ui/dialog/confirm-dialog';
import { Field, Select } from '@/components/ui/form/field';
import { Notice } from '@/components/ui/notice';
import type { Settings } from '@/lib/contracts/settings/schema';
import type { BulkSettings } from '@/lib/contracts/sites/fleet';

export interface SettingsCatalogue {
  fields: FormField[];
  builtIn: Settings;
}

const ACTIONS = {
  list: {
    add: 'Add lines to the list',
    replace: 'Replace the list',
    reset: 'Reset, so that it is inherited',
  },
  single: { replace: 'Set a value', reset: 'Reset, so that it is inherited' },
};

interface BulkSettingsProps {
  catalogue: SettingsCatalogue;
  /** Such as "3 sites". */
  target: string;
  disabled: boolean;
  apply(change: Omit<BulkSettings, 'sites'>, field: FormField): Promise<void>;
}

export function BulkSettingsDialog({ catalogue, target, disabled, apply }: BulkSettingsProps): ReactNode {
  const sections = toSections(catalogue.fields.filter(({ control }) => control.type !== 'overrides'));
  const [choice, setChoice] = useState<{ key?: string; action?: string; draft?: SettingDraft }>({});
  const field = catalogue.fields.find(({ key }) => key === choice.key) ?? sections[0]?.fields[0];
  if (!field) return null;
  const isList = field.control.type === 'list';
  const { action = isList ? 'add' : 'replace', draft = isList ? '' : draftOf(catalogue.builtIn, field) } =
    choice;
  const value = action === 'reset' ? null : toApiValue(field.control, draft);

  return (
    <ConfirmDialog
      trigger={
        <Button disabled={disabled}>
          <SlidersHorizontal /> Settings
        </Button>
      }
      title={`Change a setting on ${target}`}
      description="Their other settings stay as they are. Each site's history can roll the change back."
      confirm={`Apply to ${target}`}
      action={() =>
        apply({ settings: { [field.key]: value }, lists: action === 'add' ? 'add' : 'replace' }, field)
      }
    >
      {(error) => (
        <>
          <Field label="Setting" error={fieldError(error, 'sites')}>
            <Select value={field.key} onChange={(event) => setChoice({ key: event.target.value })}>
              {sections.map(({ id, title, fields }) => (
                <optgroup key={id} label={title}>
                  {fields.map(({ key, label }) => (
                    <option key={key} value={key}>
                      {label}
                    </option>
                  ))}
                </optgroup>
              ))}
            </Select>
          </Field>
          <Field label="Change">
            <Select value={action} onChange={(event) => setChoice({ ...choice, action: event.target.value })}>
              {Object.entries(isList ? ACTIONS.list : ACTIONS.single).map(([name, label]) => (
                <option key={name} value={name}>
                  {label}
                </option>
              ))}
            </Select>
          </Field>
          {action !== 'reset' && (
            <Field label={field.label} help={field.help} error={settingError(field, error)}>
              <SettingControl
                control={field.control}
                draft={draft}
                onChange={(next) => setChoice({ ...choice, draft: next })}
              />
            </Field>
          )}
          {action === 'replace' && field.presets && (
            <Notice tone="warn">This replaces the value of these presets: {field.presets.join(', ')}.</Notice>
          )}
          {action !== 'reset' && field.warning && <Notice tone="warn">{field.warning}</Notice>}
          {field.clears && <Notice tone="warn">Each site whose value changes is cleared.</Notice>}
        </>
      )}
    </ConfirmDialog>
  );
}
