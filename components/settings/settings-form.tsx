'use client';

import { Search } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { fieldError } from '@/components/api/client';
import { Card } from '@/components/ui/card';
import { EmptyState } from '@/components/ui/empty-state';
import { Input } from '@/components/ui/field';
import { Form } from '@/components/ui/form';
import { QueryState } from '@/components/ui/query-state';
import { useSearchParam } from '@/components/ui/use-search-param';
import {
  type Draft,
  draftOf,
  type Drafts,
  editedFields,
  type FormField,
  type Layers,
  sameDraft,
  toPatch,
} from './draft';
import { useSaveSettings, useSettings } from './queries';
import { SaveBar } from './save-bar';
import { SectionCard } from './section-card';
import { toSections } from './sections';
import { SettingRow } from './setting-row';
import { useUnsavedWarning } from './use-unsaved-warning';

interface SettingsFormProps {
  siteId: string;
  fields: FormField[];
}

function LoadedForm({ siteId, fields, layers }: SettingsFormProps & { layers: Layers }): ReactNode {
  const [drafts, setDrafts] = useState<Drafts>({});
  const [sent, setSent] = useState<Drafts>({});
  const [search, setSearch] = useState('');
  const [linked] = useSearchParam('setting');
  const saving = useSaveSettings(siteId);
  const edited = editedFields(fields, drafts, layers);
  useUnsavedWarning(edited.length > 0);

  const current = (field: FormField): Draft => drafts[field.key] ?? draftOf(layers.effective, field);
  // An error describes what was sent, so it goes once its field is edited.
  const errorOf = ({ key }: FormField): Error | null => (drafts[key] === sent[key] ? saving.error : null);
  const isRefused = (field: FormField): boolean => fieldError(errorOf(field), field.key) !== undefined;

  const save = (): void => {
    setSent(drafts);
    saving.mutate(toPatch(fields, drafts, layers), {
      // Whatever was typed while the request was under way stays.
      onSuccess: () =>
        setDrafts((latest) =>
          Object.fromEntries(Object.entries(latest).filter(([key, draft]) => draft !== drafts[key])),
        ),
      onError: () => setSearch(''),
    });
  };
  const discard = (): void => {
    setDrafts({});
    saving.reset();
  };

  const sections = toSections(fields, search);
  return (
    <div className="grid items-start gap-5 lg:grid-cols-[13rem_minmax(0,1fr)] lg:gap-8">
      <div className="space-y-3 lg:sticky lg:top-6">
        <Input
          type="search"
          aria-label="Find a setting"
          placeholder="Find a setting"
          value={search}
          onChange={(event) => setSearch(event.target.value)}
        />
        <nav aria-label="Sections" className="grid max-lg:hidden">
          {sections.map(({ id, title }) => (
            <a
              key={id}
              href={`#${id}`}
              className="rounded-lg px-3 py-1.5 text-muted hover:bg-subtle hover:text-ink"
            >
              {title}
            </a>
          ))}
        </nav>
      </div>
      <Form error={saving.error} onSubmit={save} autoComplete="off" className="flex min-w-0 flex-col gap-5">
        {sections.length === 0 && (
          <Card>
            <EmptyState icon={<Search />} title="No setting matches">
              Try a shorter word, or a key such as cache.graceSeconds.
            </EmptyState>
          </Card>
        )}
        {sections.map((section) => (
          <SectionCard
            key={section.id}
            section={section}
            needsShowing={(field) => search !== '' || field.key === linked || isRefused(field)}
            isCustom={(field) => !sameDraft(field, current(field), draftOf(layers.inherited, field))}
          >
            {(field) => (
              <SettingRow
                key={field.key}
                field={field}
                draft={current(field)}
                inherited={draftOf(layers.inherited, field)}
                error={errorOf(field)}
                linked={field.key === linked}
                onChange={(draft) => setDrafts((latest) => ({ ...latest, [field.key]: draft }))}
              />
            )}
          </SectionCard>
        ))}
        <SaveBar edited={edited} saving={saving} onDiscard={discard} />
      </Form>
    </div>
  );
}

export function SettingsForm(props: SettingsFormProps): ReactNode {
  return (
    <QueryState query={useSettings(props.siteId)} height={480}>
      {(layers) => <LoadedForm {...props} layers={layers} />}
    </QueryState>
  );
}
