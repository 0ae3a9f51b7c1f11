import { useQueryClient } from '@tanstack/react-query';
import { useEffect, useState } from 'react';
import { type SettingDraft, draftOf, type FormField } from '@/components/settings/draft';
import { settingsKey } from '@/components/settings/queries';
import { useUnsavedWarning } from '@/components/ui/hooks/use-unsaved-warning';
import type { Layers } from '@/lib/contracts/settings/layers';
import { type SettingEdits, type FieldState, stateOf } from './edits';

/** The browser's Back button leaves without asking, so unsaved edits are kept here until the form is opened again. */
const unsavedEdits = new Map<string | null, SettingEdits>();

export interface SettingsEditor {
  edits: SettingEdits;
  states: FieldState[];
  change(state: FieldState, draft: SettingDraft): void;
  reset(state: FieldState): void;
  /** Keeps either the edit or the value that someone else saved. */
  resolveConflict(state: FieldState, keep: 'mine' | 'theirs'): void;
  /** Drops the edits that were sent. Whatever was typed while the request was under way stays. */
  saved(sent: SettingEdits): void;
  discard(): void;
}

export function useEdits(siteId: string | null, fields: FormField[], layers: Layers): SettingsEditor {
  const client = useQueryClient();
  const [edits, setEdits] = useState(unsavedEdits.get(siteId) ?? {});
  useEffect(() => void unsavedEdits.set(siteId, edits), [siteId, edits]);
  const states = fields.map((field) => stateOf(field, edits[field.key], layers));
  const discard = (): void => {
    unsavedEdits.delete(siteId);
    setEdits({});
  };
  useUnsavedWarning(
    states.some(({ edited }) => edited),
    discard,
  );

  const edit = ({ field, edited }: FieldState, draft: SettingDraft, resets: boolean): void =>
    setEdits((all) => {
      const base = (edited ? all[field.key]?.base : undefined) ?? draftOf(layers.effective, field);
      return { ...all, [field.key]: { draft, base, resets } };
    });
  const rebase = (
    keeps: (key: string, all: SettingEdits) => boolean,
    moves: (key: string) => boolean,
    onto: Layers,
  ): void =>
    setEdits((all) =>
      Object.fromEntries(
        fields.flatMap((field) => {
          const kept = keeps(field.key, all) && all[field.key];
          if (!kept) return [];
          return [[field.key, moves(field.key) ? { ...kept, base: draftOf(onto.effective, field) } : kept]];
        }),
      ),
    );

  return {
    edits,
    states,
    discard,
    change: (state, draft) => edit(state, draft, false),
    reset: (state) => edit(state, draftOf(layers.inherited, state.field), true),
    resolveConflict: ({ field }, keep) =>
      rebase(
        (key) => key !== field.key || keep === 'mine',
        (key) => key === field.key,
        layers,
      ),
    saved: (sent) =>
      rebase(
        (key, all) => all[key] !== sent[key],
        (key) => key in sent,
        client.getQueryData<Layers>(settingsKey(siteId)) ?? layers,
      ),
  };
}
