import { invalidFields } from '@/lib/contracts/problem';
import type { Confirmation } from '@/lib/contracts/purge';
import { presetSchema } from '@/lib/contracts/settings/presets';
import { changedFields, patchLayer } from '@/lib/contracts/settings/resolve';
import { type Settings, settingValue } from '@/lib/contracts/settings/schema';
import { optimizerKey } from '@/lib/optimize/plan/plan';
import { commitChange, purgeEverything } from '@/lib/services/change';
import { audit, type ServiceContext } from '@/lib/services/context';
import { restartJobs } from '@/lib/services/optimization/restart';
import { globalDefaults, requireSite, settingsOf } from '@/lib/services/site/rows';

/** Applies a JSON merge patch to the site's own layer: all of it, or none. */
export async function updateSettings(
  context: ServiceContext,
  id: string,
  patch: unknown,
): Promise<{ settings: Settings; confirmation: Confirmation }> {
  const { result, confirmation } = await commitChange(context, async ({ tx, position, purge }) => {
    const site = await requireSite(context, 'configure', id, tx);
    const patched = patchLayer(site.settings, patch);
    if (!patched.ok) throw invalidFields(patched.errors);

    const saved = await tx.site.update({
      where: { id },
      data: { settings: patched.layer, revision: position },
    });
    const defaults = await globalDefaults(tx);
    const [before, after] = [settingsOf(site, defaults), settingsOf(saved, defaults)];
    const changed = changedFields(before, after);
    if (changed.some((field) => field.clears)) await purge(purgeEverything(id), 'settings changed');
    await restartJobs(
      tx,
      id,
      optimizerKey({ host: site.host, preset: presetSchema.parse(site.preset), settings: after }),
    );
    const detail = Object.fromEntries(
      changed.map((field) => [
        field.key,
        { from: settingValue(before, field), to: settingValue(after, field) },
      ]),
    );
    await audit(tx, context, { action: 'settings.update', siteId: id, detail });
    return after;
  });
  return { settings: result, confirmation };
}
