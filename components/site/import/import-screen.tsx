'use client';

import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { useCan } from '@/components/access/current-user';
import { send } from '@/components/api/client';
import type { FormField } from '@/components/settings/draft';
import { isConflict } from '@/components/settings/queries';
import { useRefreshSite } from '@/components/site/shared/queries';
import { Button, ButtonLink } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { ErrorNotice, Notice } from '@/components/ui/notice';
import { DownloadButton } from '@/components/ui/query/download-button';
import { Loading } from '@/components/ui/query/query-state';
import type { ImportResult } from '@/lib/contracts/settings/import';
import type { Site } from '@/lib/contracts/sites/site';
import { ChangesCard } from './changes-card';
import { FilePicker } from './file-picker';
import { SkippedCard } from './skipped-card';

function ExportCard({ siteId }: { siteId: string }): ReactNode {
  const [error, setError] = useState<Error | null>(null);
  return (
    <Card
      title="Export"
      description="What this site sets itself, to keep or to import into another site. It holds no password or token."
    >
      <div className="grid justify-items-start gap-3">
        <DownloadButton path={`/sites/${siteId}/settings/export`} onError={setError}>
          Download settings
        </DownloadButton>
        <ErrorNotice error={error} />
      </div>
    </Card>
  );
}

function Imported({ siteId, result }: { siteId: string; result: ImportResult }): ReactNode {
  const unconfirmed = result.confirmation?.unconfirmed ?? [];
  const link = (
    <ButtonLink size="small" href={`/sites/${siteId}/settings`}>
      Open the settings
    </ButtonLink>
  );
  return (
    <Notice tone={unconfirmed.length > 0 ? 'warn' : 'good'} action={link}>
      {unconfirmed.length > 0
        ? `Imported, but not yet confirmed by ${unconfirmed.join(', ')}.`
        : 'Imported and live.'}{' '}
      The history of the settings can roll it back.
    </Notice>
  );
}

export function ImportScreen({ site, fields }: { site: Site; fields: FormField[] }): ReactNode {
  const mayImport = useCan('configure', site.id);
  const refresh = useRefreshSite(site.id);
  const post = async (file: File, version?: string): Promise<ImportResult> => {
    const path = `/sites/${site.id}/settings/import?dryRun=${version === undefined}`;
    return (await send('POST', path, file, version === undefined ? {} : { 'If-Match': version })).json();
  };
  const preview = useMutation({ mutationFn: (file: File) => post(file), onMutate: () => apply.reset() });
  const apply = useMutation({
    mutationFn: ([file, version]: [File, string]) => post(file, version),
    onSuccess: refresh,
  });

  const file = preview.variables;
  const result = apply.data ?? preview.data;
  const outdated = isConflict(apply.error);
  const applyButton = file && result?.dryRun && result.applied.some(({ changed }) => changed) && (
    <Button variant="primary" busy={apply.isPending} onClick={() => apply.mutate([file, result.version])}>
      {result.clears ? 'Apply and clear the site' : 'Apply'}
    </Button>
  );
  return (
    <>
      <div className="grid gap-5 lg:grid-cols-[3fr_2fr]">
        <Card
          title="Import"
          description="A settings file of WP Rocket, MilliCache or Warmfront. Licence keys and passwords in it are not kept."
        >
          {mayImport ? (
            <FilePicker name={file?.name} onChoose={preview.mutate} />
          ) : (
            <Notice>Importing needs the admin role on this site.</Notice>
          )}
        </Card>
        <ExportCard siteId={site.id} />
      </div>
      {preview.isPending && <Loading height={240} />}
      <ErrorNotice
        error={preview.error ?? apply.error}
        action={
          outdated &&
          file && (
            <Button size="small" onClick={() => preview.mutate(file)}>
              Preview again
            </Button>
          )
        }
      />
      {apply.data && <Imported siteId={site.id} result={apply.data} />}
      {result?.warnings.map((warning) => (
        <Notice key={warning} tone="warn">
          {warning}
        </Notice>
      ))}
      {result && (
        <>
          <SkippedCard skipped={result.skipped.filter(({ attention }) => attention)} attention />
          <ChangesCard result={result} fields={fields} action={applyButton} />
          <SkippedCard skipped={result.skipped.filter(({ attention }) => !attention)} />
        </>
      )}
    </>
  );
}
