import { EXPORT_FORMAT, EXPORT_VERSION, type SettingsExport } from '@/lib/contracts/settings/import';
import { readLayer } from '@/lib/contracts/settings/resolve';
import type { ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';

/** What the site sets itself. Its origin, credentials and tokens are no settings, and stay out. */
export async function exportSettings(context: ServiceContext, id: string): Promise<SettingsExport> {
  const { host, preset, settings } = await requireSite(context, 'view', id);
  return {
    format: EXPORT_FORMAT,
    version: EXPORT_VERSION,
    site: host,
    preset,
    settings: readLayer(settings),
  };
}
