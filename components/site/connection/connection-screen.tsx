'use client';

import { useQueryClient } from '@tanstack/react-query';
import { useRouter } from 'next/navigation';
import type { ReactNode } from 'react';
import { IfAllowed, useCan } from '@/components/access/current-user';
import { api } from '@/components/api/client';
import { useRefreshSite, useSite } from '@/components/site/shared/queries';
import { Button } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { DescriptionItem, DescriptionList } from '@/components/ui/description-list';
import { ConfirmDialog } from '@/components/ui/dialog/confirm-dialog';
import type { FormValues } from '@/components/ui/form/form';
import type { Site } from '@/lib/contracts/sites/site';
import { GoLive } from './go-live';
import { HttpsCard } from './https/https-card';
import { PauseCard } from './pause-card';
import type { PresetLabels } from './preset-labels';
import { SiteForm } from './site-form';
import { WordPressPluginCard } from './wordpress-plugin-card';

export function ConnectionScreen({ initial, presets }: { initial: Site; presets: PresetLabels }): ReactNode {
  const site = useSite(initial);
  const refresh = useRefreshSite(site.id);
  const client = useQueryClient();
  const router = useRouter();
  const mayEdit = useCan('administer');

  const save = async (
    { origin, forgetCredentials, ...rest }: FormValues,
    settings?: object,
  ): Promise<void> => {
    // Sending an unchanged origin would drop the credentials stored with it.
    const keepsOrigin = origin?.trim().replace(/\/+$/, '') === site.origin && !forgetCredentials;
    await api('PATCH', `/sites/${site.id}`, keepsOrigin ? rest : { ...rest, origin });
    if (settings) await api('PATCH', `/sites/${site.id}/settings`, settings);
    await refresh();
    router.refresh();
  };
  const remove = async (): Promise<void> => {
    await api('DELETE', `/sites/${site.id}`);
    client.removeQueries({ queryKey: ['site-list'] });
    router.replace('/');
  };

  return (
    <div className="grid items-start gap-5 lg:grid-cols-2">
      <Card
        title="Addresses"
        description={
          mayEdit ? 'A new address or preset clears the site.' : 'Only an instance admin can change these.'
        }
      >
        {mayEdit ? (
          <SiteForm site={site} presets={presets} submitLabel="Save" save={save} />
        ) : (
          <DescriptionList>
            <DescriptionItem label="Public URL">{site.url}</DescriptionItem>
            {site.aliases.length > 0 && (
              <DescriptionItem label="Aliases">{site.aliases.join(', ')}</DescriptionItem>
            )}
            <DescriptionItem label="Origin">{site.origin}</DescriptionItem>
            <DescriptionItem label="Preset">{presets[site.preset].label}</DescriptionItem>
          </DescriptionList>
        )}
      </Card>
      <div className="grid min-w-0 gap-5">
        <Card title="Go live">
          <GoLive site={site} />
          <p className="mt-5 border-t pt-4 text-muted">
            The site's ID in the API is <code className="text-ink">{site.id}</code>.
          </p>
        </Card>
        <HttpsCard site={site} />
        {['generic', 'wordpress', 'woocommerce'].includes(site.preset) && <WordPressPluginCard site={site} />}
        <PauseCard site={site} />
        <IfAllowed to="administer">
          <Card title="Delete this site" description="Its settings, statistics and preload list go with it.">
            <ConfirmDialog
              trigger={<Button className="text-bad">Delete site</Button>}
              title={`Delete ${site.name}?`}
              description={`The proxy stops answering for ${site.host} at once, so send its visitors elsewhere first. This cannot be undone.`}
              confirm="Delete for good"
              danger
              action={remove}
            />
          </Card>
        </IfAllowed>
      </div>
    </div>
  );
}
