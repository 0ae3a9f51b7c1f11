'use client';

import { History, Search } from 'lucide-react';
import { parseAsStringLiteral, useQueryState } from 'nuqs';
import { type ReactNode, useState } from 'react';
import { useCan } from '@/components/access/current-user';
import { fieldError } from '@/components/api/client';
import type { FormField } from '@/components/settings/draft';
import { settingsPath, useSaveSettings, useSettings } from '@/components/settings/queries';
import { matchesSearch, toSections } from '@/components/settings/sections';
import { ButtonLink } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { Input } from '@/components/ui/form/field';
import { Form } from '@/components/ui/form/form';
import { SegmentedControl } from '@/components/ui/form/segmented-control';
import { Notice } from '@/components/ui/notice';
import { QueryState } from '@/components/ui/query/query-state';
import type { Layers } from '@/lib/contracts/settings/layers';
import { type SettingEdits, toPatch } from './edits';
import { SaveBar } from './save-bar';
import { SectionCard } from './section-card';
import { SectionNav } from './section-nav';
import { SettingRow } from './setting-row';
import { useEdits } from './use-edits';

interface SettingsFormProps {
  /** Null for the global defaults. */
  siteId: string | null;
  fields: FormField[];
  /** Shown beside the link to the history. */
  actions?: ReactNode;
}

const LABELS = {
  site: { own: 'Overridden', clearScope: 'the site', none: 'This site inherits every setting' },
  defaults: { own: 'Set for all', clearScope: 'every site that inherits this', none: 'No defaults are set' },
};

function LoadedForm({ siteId, fields, actions, layers }: SettingsFormProps & { layers: Layers }): ReactNode {
  const labels = siteId === null ? LABELS.defaults : LABELS.site;
  const readOnly = !useCan('configure', siteId ?? undefined);
  const editor = useEdits(siteId, fields, layers);
  const [sent, setSent] = useState<SettingEdits>({});
  const [search, setSearch] = useState('');
  const [linked] = useQueryState('setting');
  const [show, setShow] = useQueryState('show', parseAsStringLiteral(['all', 'own']).withDefault('all'));
  const saving = useSaveSettings(siteId);

  // While a save is under way, the changed values are this user's, and no conflict.
  const states = new Map(
    editor.states.map((state) => [state.field, { ...state, conflict: state.conflict && !saving.isPending }]),
  );
  const edited = [...states.values()].filter((state) => state.edited);
  // An error describes what was sent, so it goes once its field is edited.
  const errorOf = ({ key }: FormField): Error | null =>
    editor.edits[key] === sent[key] ? saving.error : null;
  const needsAttention = (field: FormField): boolean =>
    states.get(field)?.conflict || fieldError(errorOf(field), field.key) !== undefined;
  const isOwn = (field: FormField): boolean => !states.get(field)?.inherits;

  const save = (): void => {
    const { edits } = editor;
    setSent(edits);
    saving.mutate(toPatch(edited), { onSuccess: () => editor.saved(edits) });
  };
  const discard = (): void => {
    editor.discard();
    saving.reset();
  };

  const onlyOwn = show === 'own';
  const isShown = (field: FormField): boolean =>
    needsAttention(field) ||
    (matchesSearch(field, search) && (!onlyOwn || isOwn(field) || field.key in editor.edits));
  const sections = toSections(fields.filter(isShown));
  const views = { all: 'All settings', own: `${labels.own} (${fields.filter(isOwn).length})` };
  return (
    <>
      <div className="flex flex-wrap items-center gap-2">
        <div className="mr-auto">
          <SegmentedControl label="Show" options={views} value={show} onChange={(view) => setShow(view)} />
        </div>
        {actions}
        <ButtonLink href={`${settingsPath(siteId)}/history`}>
          <History /> History
        </ButtonLink>
      </div>
      {readOnly && <Notice>You can read these settings. Changing them needs the site admin role.</Notice>}
      <div className="flex flex-col gap-3 lg:grid lg:grid-cols-[13rem_minmax(0,1fr)] lg:items-start lg:gap-8">
        <div className="sticky top-0 z-10 grid grid-cols-2 gap-2 bg-canvas max-lg:-mx-1 max-lg:px-1 max-lg:py-2 lg:top-6 lg:flex lg:max-h-[calc(100dvh-3rem)] lg:flex-col">
          <Input
            type="search"
            aria-label="Find a setting"
            placeholder="Find a setting"
            className="shrink-0"
            value={search}
            onChange={(event) => setSearch(event.target.value)}
          />
          <SectionNav sections={sections} isOwn={isOwn} />
        </div>
        <Form error={saving.error} onSubmit={save} autoComplete="off" className="flex min-w-0 flex-col gap-5">
          {sections.length === 0 && (
            <Card>
              <EmptyState icon={<Search />} title={search ? 'No setting matches' : labels.none}>
                {search
                  ? 'Try a shorter word, or a key such as cache.graceSeconds.'
                  : 'Choose All settings to change one.'}
              </EmptyState>
            </Card>
          )}
          {sections.map((section) => (
            <SectionCard
              key={section.id}
              section={section}
              needsShowing={(field) =>
                search !== '' || onlyOwn || field.key === linked || needsAttention(field)
              }
              isCustom={isOwn}
            >
              {(field) => {
                const state = states.get(field);
                const shared = { layers, editor, readOnly, ownLabel: labels.own };
                return (
                  state && (
                    <SettingRow
                      key={field.key}
                      {...shared}
                      state={state}
                      error={errorOf(field)}
                      linked={field.key === linked}
                    />
                  )
                );
              }}
            </SectionCard>
          ))}
          {!readOnly && (
            <SaveBar edited={edited} clearScope={labels.clearScope} saving={saving} onDiscard={discard} />
          )}
        </Form>
      </div>
    </>
  );
}

export function SettingsForm(props: SettingsFormProps): ReactNode {
  return (
    <QueryState query={useSettings(props.siteId)} height={480}>
      {(layers) => <LoadedForm key={props.siteId} {...props} layers={layers} />}
    </QueryState>
  );
}
