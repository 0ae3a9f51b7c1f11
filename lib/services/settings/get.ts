import type { Settings } from '@/lib/contracts/settings/schema';
import type { ServiceContext } from '@/lib/services/context';
import { globalDefaults, requireSite, settingsOf } from '@/lib/services/site/rows';

/** `inherited` gives what the site would have if it set nothing itself. */
export async function getSettings(
  context: ServiceContext,
  id: string,
  view: 'effective' | 'inherited',
): Promise<Settings> {
  const site = await requireSite(context, 'view', id);
  return settingsOf(
    view === 'inherited' ? { ...site, settings: {} } : site,
    await globalDefaults(context.db),
  );
}
